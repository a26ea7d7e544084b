// Makes the board a programmer on its default serial port (GP12 and GP13 on a Pico), for
// `spi-nor read --device PORT` or `flashrom -p serprog:dev=PORT:115200`. Where the debugger has
// that port, as on an ESP32, make a release build. Wiring, and a warning on voltage: ../wiring*.js.

import device from "embedded:provider/builtin";
import { connect } from "spi-nor/moddable";
import { serveSerprog } from "spi-nor/serprog";
import { sfdp } from "spi-nor/sfdp";
import Time from "time";
import Timer from "timer";
import wiring from "wiring";

const BAUD = 115200;
/** What the Pico's serial port holds, each way. */
const BUFFER = 128;
/** Rounded down, at ten bits a byte. */
const BYTES_A_MS = Math.floor(BAUD / 10_000);

// The room in the port is worked out from the time. With both onReadable and onWritable, the Pico's
// Serial of SDK 8.2.3 miscounts its users, and frees itself after some hundred replies.
function pacedWriter(write, onRoom) {
  let queued = 0;
  let countedAt = Time.ticks;
  let timer;
  return (bytes) => {
    const now = Time.ticks;
    queued = Math.max(queued - Time.delta(countedAt, now) * BYTES_A_MS, 0);
    countedAt = now;
    // The clock may have been just about to tick.
    const count = Math.min(bytes.length, BUFFER - BYTES_A_MS - queued);
    if (count) write(bytes.subarray(0, count));
    queued += count;
    if (count < bytes.length) timer ??= Timer.set(() => ((timer = undefined), onRoom()), 5);
    return count;
  };
}

export default async function () {
  const flash = await connect({ ...wiring, discover: sfdp });
  const server = serveSerprog(flash, {
    // Leave this out in an app whose flash is only to be read.
    writable: true,
    bufferSize: BUFFER,
    send: pacedWriter(
      (bytes) => serial.write(bytes),
      () => server.resume(),
    ),
  });
  const serial = new device.io.Serial({
    ...device.Serial.default,
    baud: BAUD,
    format: "buffer",
    onReadable: (count) => server.receive(serial.read(count)),
  });
  trace(`serving the ${flash.chip.name}\n`);
}
