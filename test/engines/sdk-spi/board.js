/**
 * Runs the package over the Moddable SDK's own SPI code for a chip, as a program on Linux. That
 * shows faults in setting a port up and in sharing it, but not in DMA or timing.
 *
 * SPI_NOR_SDK_SPI names a folder of these programs, each with its sources (see ../built.js). One is
 * XS with the app in host/, the SDK's io/spi and pins/spi, and host/'s stand-in for the library under
 * those, built with the address sanitizer. Its name is that of the chip: esp32, esp32s3, esp32c3 and
 * so on, nrf52-spim2, nrf52-spim3 or esp8266. esp8266-xtensa is the last one compiled for its own
 * processor, without the sanitizer, and runs under qemu-xtensa.
 */

import { spawn } from "node:child_process";
import { once } from "node:events";
import { exchangeByte } from "../../../tools/espruino/spi-byte.js";
import { needBuilt } from "../built.js";

// As in host/host.c.
const [ASK, SAY, FAIL, DRIVE, EXCHANGE] = [0, 1, 2, 3, 4];
const FIELDS = ["kind", "time", "length", "clock", "in", "out", "hz", "mode"];
const HEADER_SIZE = 4 * FIELDS.length;
const LONGEST_ARGUMENT = 1024;
const RELEASED = 2;

export const needProgram = (context, name) => needBuilt(context, "SPI_NOR_SDK_SPI", name);

async function* messagesOf(stream) {
  let bytes = Buffer.alloc(0);
  for await (const more of stream) {
    bytes = Buffer.concat([bytes, more]);
    while (bytes.length >= HEADER_SIZE) {
      const header = Object.fromEntries(FIELDS.map((name, i) => [name, bytes.readInt32LE(4 * i)]));
      const end = HEADER_SIZE + header.length;
      if (bytes.length < end) break;
      yield { ...header, data: bytes.subarray(HEADER_SIZE, end) };
      bytes = bytes.subarray(end);
    }
  }
}

class Pins {
  /** The rates at which the chip was spoken to. */
  rates = new Set();
  /** Each transfer to the display, as `{ hz, length }`. */
  drawn = [];
  faults = [];
  #low = new Set();

  constructor(chip, wiring, display) {
    Object.assign(this, { chip, wiring, display });
    chip.pins.cs.write(1);
    chip.pins.sck.write(0);
  }

  drive(pin, level) {
    if (level) this.#low.delete(pin);
    else this.#low.add(pin);
    if (pin !== this.wiring.select) return;
    // A resistor pulls chip select up. The chip needs a moment with it high.
    this.chip.pins.cs.write(level === RELEASED ? 1 : level);
    this.chip.clock.delay(0.1);
  }

  exchange({ data, hz, ...port }) {
    const isOn = (device) => device && device.clock === port.clock && this.#low.has(device.select);
    const toChip = isOn(this.wiring) && port.out === this.wiring.out;
    if (isOn(this.display)) this.drawn.push({ hz, length: data.length });
    if (toChip && isOn(this.display)) this.faults.push("both devices were selected");
    if (toChip) this.rates.add(hz);
    const replies = toChip && data.map((byte) => exchangeByte(this.chip, byte, hz));
    return replies && port.in === this.wiring.in ? replies : Buffer.alloc(data.length, 0xff);
  }
}

/** `argument` is for host/main.js, and the chip is on the pins of its `wiring`. */
export async function runProgram(path, chip, argument) {
  const command = path.endsWith("xtensa") ? ["qemu-xtensa", "-xtensa-abi-call0", path] : [path];
  const child = spawn(command[0], command.slice(1));
  const closed = once(child, "close");
  let report = "";
  child.stderr.on("data", (text) => (report += text));
  // A program that has died has said why.
  child.stdin.on("error", () => {});

  const pins = new Pins(chip, argument.wiring, argument.before ?? argument.after);
  const epoch = chip.clock.now();
  let result;
  for await (const message of messagesOf(child.stdout)) {
    const { kind, time, data } = message;
    chip.clock.delay(Math.max(epoch + time - chip.clock.now(), 0));
    if (kind === ASK) child.stdin.write(JSON.stringify(argument).padEnd(LONGEST_ARGUMENT, "\0"));
    if (kind === SAY) result = JSON.parse(data);
    if (kind === FAIL) pins.faults.push(String(data));
    if (kind === DRIVE) pins.drive(...data);
    if (kind === EXCHANGE) child.stdin.write(pins.exchange(message));
  }
  await closed;
  const faults = [...pins.faults, ...chip.breaches.map(({ message }) => message)];
  return { result, faults: faults.concat(report || []), rates: [...pins.rates], drawn: pins.drawn };
}
