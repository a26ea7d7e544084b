/** Stands in for embedded:io/spi, with the strictest habits of its platforms. */

import { Wire } from "../../support/wire.js";
import { board, claim } from "./board.js";

const bytesOf = (buffer) => (ArrayBuffer.isView(buffer) ? buffer : new Uint8Array(buffer));

export default class SPI {
  #pins;
  #nativeSelect;
  #active;
  unflushed = false;

  constructor(options) {
    if (!(options.hz >= 1 && options.hz <= 40e6)) throw new RangeError("invalid hz");
    if (Object.values(options).includes(undefined)) throw new Error("a key without a value");
    this.#nativeSelect = "select" in options;
    this.#pins = [
      options.clock,
      options.in,
      options.out,
      ...(this.#nativeSelect ? [options.select] : []),
    ];
    this.#pins.forEach(claim);
    // The Pico's default, with which the chip is never selected.
    this.#active = options.active ?? 1;
    this.wire = new Wire(board.chip, options.hz);
    board.spi = this;
  }

  #start(buffer) {
    if (!this.#pins) throw new SyntaxError("closed");
    if (buffer.byteLength > 65535) throw new RangeError("unsupported byteLength");
    if (buffer.byteOffset & 3) throw new Error("the buffer starts off a word");
    board.onTransfer?.();
    if (this.#nativeSelect && this.#active === 0) this.wire.select();
    if (board.failNextTransfer) throw ((board.failNextTransfer = false), new Error("bus error"));
    this.unflushed = true;
  }

  write(buffer) {
    this.#start(buffer);
    if (buffer.byteLength > 1024) throw new Error("too long for the ESP32");
    this.wire.write(bytesOf(buffer));
  }

  read(buffer) {
    this.#start(buffer);
    // A read that is too long is only logged. The ESP8266 has the lowest limit.
    if (buffer.byteLength <= (board.longestRead ?? (board.pico ? 255 : 64)))
      bytesOf(buffer).set(this.wire.read(buffer.byteLength));
  }

  flush(deselect) {
    this.unflushed = false;
    if (deselect && this.#nativeSelect) this.wire.deselect();
  }

  close() {
    this.#pins?.forEach((pin) => board.claimed.delete(pin));
    this.#pins = undefined;
  }
}
