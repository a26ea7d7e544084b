// The board's default serial port (GP12 on a Pico), as a link that makes the sender wait.

import device from "embedded:provider/builtin";
import Timer from "timer";

const BITS_A_BYTE = 10;

export function openLink(baud) {
  let room = 0;
  let wake;
  let busyUntil = 0;
  const serial = new device.io.Serial({
    ...device.Serial.default,
    baud,
    format: "buffer",
    onWritable(bytes) {
      room = bytes;
      wake?.();
    },
  });

  return {
    /** Resolves once the port has taken the line, which must fit in the port's buffer. */
    async send(line) {
      const bytes = ArrayBuffer.fromString(line);
      while (room < bytes.byteLength) await new Promise((resolve) => (wake = resolve));
      room -= bytes.byteLength;
      serial.write(bytes);
      busyUntil =
        Math.max(busyUntil, Date.now() + 1) + (1000 * BITS_A_BYTE * bytes.byteLength) / baud;
    },

    /** Resolves once all has left the wire. On a link that has acknowledgements, wait for those. */
    drained: () =>
      new Promise((resolve) => Timer.set(resolve, Math.max(busyUntil - Date.now(), 0) + 2)),
  };
}
