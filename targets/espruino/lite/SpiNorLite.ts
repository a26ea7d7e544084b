import { fail } from "../../../src/common/errors.js";
import { optionsOf } from "../../../src/common/values.js";
import { READ_ID, READ_STATUS } from "../../../src/driver/opcodes.js";
import type { Device } from "../../../src/lite/device.js";
import { openDevice, type ChipOptions, type Flash } from "../../../src/lite/flash.js";
import type { Spi } from "../connect.js";
import { nativeKernel } from "../native-kernel.js";

/** Espruino's own `write` and `send`, which take nested data, and a select pin to pulse. */
type Exchange = (data: unknown[], select: Pin) => Uint8Array;

/** A read clocks out whole pieces of this length, since `send` takes as much stack as a piece has bytes. */
const FILLER_BITS = 5;
const FILLER = 1 << FILLER_BITS;

/** By select pin, so that handles from an earlier `connect` learn what later ones have written. */
const devices: Record<string, Device> = {};

/** Opens the chip on `spi`. `select` is an Espruino Pin, or a pin number. */
export function connect(spi: Spi, select: unknown, options?: ChipOptions): Flash {
  if (!spi || !spi.send || select === undefined)
    fail("ARGUMENT", "give an SPI port and a select pin");
  const pin = new Pin(select);
  const exchange = spi.send.bind(spi) as unknown as Exchange;
  // The ESP8266 keeps the last reply of a `write`, and starts each later `send` with a stale byte.
  const put = process.env.BOARD.startsWith("ESP8266")
    ? exchange
    : (spi.write.bind(spi) as unknown as Exchange);
  const filler = { data: new Uint8Array(FILLER), count: 0 };
  const key = pin as unknown as string;
  const device = (devices[key] = devices[key] || ({} as Device));

  device.pauseFor = (us) => {
    for (const end = getTime() + us / 1e6; getTime() < end;);
  };
  // Each frame is one call of the port, so that not even Ctrl-C can leave the chip selected.
  device.sendFrame = (frame) => put(frame, pin);
  device.askAt = (opcode, at, length) => {
    filler.count = (length + FILLER - 1) >> FILLER_BITS;
    return exchange([opcode, at >> 16, at >> 8, at, 0, filler], pin).subarray(5, 5 + length);
  };
  device.askStatus = () => exchange([READ_STATUS, 0], pin)[1];
  device.askId = () => {
    const reply = exchange([READ_ID, 0, 0, 0], pin);
    return (reply[1] << 16) | (reply[2] << 8) | reply[3];
  };
  digitalWrite(pin, 1);
  return openDevice(device, optionsOf(options), (facts) => nativeKernel(spi, pin, facts));
}
