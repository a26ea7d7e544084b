/** Stands in for embedded:io/digital. */

import { board, claim, PINS } from "./board.js";

export default class Digital {
  static Input = 0;
  static Output = 8;
  static Falling = 2;
  #number;
  #mode;
  #unwatch;

  constructor({ pin, mode, edge, onReadable }) {
    claim(pin);
    this.#number = pin;
    this.#mode = mode;
    if (mode === Digital.Input && pin !== PINS.so) this.#pin.release();
    if (edge === Digital.Falling) this.#unwatch = this.#pin.watch(() => onReadable.call(this));
  }

  get #pin() {
    if (this.#number === undefined) throw new SyntaxError("closed");
    const { clock, out, select, hold, wp } = PINS;
    const names = { [clock]: "sck", [out]: "io0", [select]: "cs", [hold]: "hold", [wp]: "wp" };
    return board.chip.pins[names[this.#number] ?? "io1"];
  }

  read() {
    if (this.#mode === Digital.Output) throw new Error("can't read output");
    board.spi?.wire.settle();
    return this.#pin.read();
  }

  write(value) {
    if (this.#mode !== Digital.Output) throw new Error("can't write input");
    if (!board.spi) board.chip.clock.delay(1);
    if (!board.spi || this.#number !== PINS.select) return this.#pin.write(value);
    if (value && board.spi.unflushed) throw new Error("chip select rose before the bytes were out");
    board.spi.wire[value ? "deselect" : "select"]();
  }

  close() {
    if (this.#unwatch && board.pico) throw new Error("the next watched edge would halt the Pico");
    this.#unwatch?.();
    board.claimed.delete(this.#number);
    this.#number = undefined;
  }
}
