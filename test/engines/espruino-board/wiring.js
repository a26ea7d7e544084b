import { exchangeByte } from "../../../tools/espruino/spi-byte.js";

/** The emulated chip on a board's pins. Every bit crosses as levels on its wires. */
export class Wiring {
  /** When the last byte of the SPI peripheral has left, in the CPU's microseconds. */
  busyUntil = 0;
  #origin;

  /** `pins` has the board's names for the chip's cs, sck, io0 and io1. */
  constructor(cpu, chip, pins) {
    this.cpu = cpu;
    this.chip = chip;
    this.pins = pins;
    this.#origin = chip.clock.now();
  }

  /** Brings the chip's clock up to the CPU's. */
  catchUp() {
    const { clock } = this.chip;
    clock.delay(Math.max(this.#origin + this.cpu.now - clock.now(), 0));
  }

  /** `levelOf` gives a pin's level if the board drives it as a GPIO. */
  drive(levelOf) {
    for (const line of ["io0", "sck", "cs"]) {
      const level = levelOf(this.pins[line]);
      const pin = this.chip.pins[line];
      if (level === undefined && (line !== "cs" || pin.driver === "none")) continue;
      if (level === pin.read() && pin.driver === "host") continue;
      if (line === "cs" && this.cpu.now < this.busyUntil)
        throw new Error("chip select changed while the SPI port was sending");
      this.catchUp();
      if (level === undefined) pin.release();
      else pin.write(level);
    }
  }

  /** The level of SO. */
  sense() {
    this.catchUp();
    return this.chip.pins.io1.read();
  }

  /** A byte from the SPI peripheral in mode 0, after those before it. Gives the reply. */
  exchange(byte, hz) {
    this.catchUp();
    const reply = exchangeByte(this.chip, byte, hz);
    this.busyUntil = this.chip.clock.now() - this.#origin;
    return reply;
  }
}
