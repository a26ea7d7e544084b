// Makes the board a programmer on its default serial port (GP12 and GP13 on a Pico), for
// `spi-nor read --device PORT` or `flashrom -p serprog:dev=PORT:115200`. Where the debugger has
// that port, as on an ESP32, make a release build. Wiring, and a warning on voltage: ../wiring*.js.

import device from "embedded:provider/builtin";
import { connect } from "spi-nor/moddable";
import { serveSerprog } from "spi-nor/serprog";
import { sfdp } from "spi-nor/sfdp";
import wiring from "wiring";

export default async function () {
  const flash = await connect({ ...wiring, discover: sfdp });
  let room = 0;

  const server = serveSerprog(flash, {
    // Leave this out in an app whose flash is only to be read.
    writable: true,
    // What the Pico's serial port holds.
    bufferSize: 128,
    send(bytes) {
      const count = Math.min(bytes.length, room);
      if (count) serial.write(bytes.subarray(0, count));
      room -= count;
      return count;
    },
  });

  const serial = new device.io.Serial({
    ...device.Serial.default,
    baud: 115200,
    format: "buffer",
    onReadable: (count) => server.receive(serial.read(count)),
    onWritable(count) {
      room = count;
      server.resume();
    },
  });
  trace(`serving the ${flash.chip.name}\n`);
}
