/** Clocks one byte through the chip's pins in mode 0, both ways at once as Espruino's ports do. */
export function exchangeByte({ clock, pins }, byte, hz) {
  let reply = 0;
  for (let bit = 7; bit >= 0; bit--) {
    pins.io0.write((byte >> bit) & 1);
    clock.delay(0.5e6 / hz);
    reply = (reply << 1) | pins.io1.read();
    pins.sck.write(1);
    clock.delay(0.5e6 / hz);
    pins.sck.write(0);
  }
  return reply;
}
