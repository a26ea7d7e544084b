/** Espruino's API on Node, with an emulated chip on its pins. For the profile and for the tests. */

import { createHash } from "node:crypto";
import { createContext, runInContext } from "node:vm";
import { crc32 } from "node:zlib";
import { exchangeByte } from "./spi-byte.js";

class Pin {}

/** The bytes of whatever Espruino takes for data. A typed array gives its values, not its bytes. */
function flatten(data) {
  if (typeof data === "number") return [data & 0xff];
  if (data.count) return Array(data.count).fill(data.data).flatMap(flatten);
  if (typeof data === "string") return [...Buffer.from(data)];
  return [...(data.length === undefined ? new Uint8Array(data) : data)].flatMap(flatten);
}

function spiClass(chip, hz, Bytes, board) {
  const exchange = (data, select) => {
    if (select) chip.pins.cs.write(0);
    const reply = flatten(data).map((byte) => exchangeByte(chip, byte, hz));
    if (select) chip.pins.cs.write(1);
    return reply;
  };
  return class SPI {
    /** The ESP8266 keeps the last reply of a `write`, and is a byte behind from then on. */
    #stale;

    setup(options) {
      this._options = options;
    }

    write(...data) {
      exchange(data, data.at(-1) instanceof Pin && data.pop());
      if (board.startsWith("ESP8266")) this.#stale = 0xff;
    }

    send(data, select) {
      const reply = exchange(data, select);
      if (this.#stale === undefined) return new Bytes(reply);
      reply.unshift(this.#stale);
      this.#stale = reply.pop();
      return new Bytes(reply);
    }
  };
}

/** A context for node:vm, on the chip's virtual clock. `board` is what process.env.BOARD says. */
export function createStandIn(chip, { hz = 4e6, board = "PICO_R1_3" } = {}) {
  const context = createContext();
  const Bytes = runInContext("var global = globalThis; Uint8Array", context);
  const SPI = spiClass(chip, hz, Bytes, board);
  const [select, so, hold] = [new Pin(), new Pin(), new Pin()];
  const listeners = { kill: [], init: [] };
  const sha256 = (data) => new Bytes(createHash("sha256").update(data).digest()).buffer;
  return Object.assign(context, {
    Modules: { getCached: () => [] },
    require: (name) => ({ crypto: { SHA256: sha256 } })[name],
    A8: select,
    B7: so,
    B8: hold,
    Pin,
    SPI,
    SPI1: new SPI(),
    process: { env: { BOARD: board } },
    E: {
      CRC32: (data) => crc32(data),
      sum: (data) => data.reduce((sum, value) => sum + value, 0),
      variance: (data, mean) => data.reduce((sum, value) => sum + (value - mean) ** 2, 0),
      toString: (data) => Buffer.from(flatten(data)).toString("latin1"),
      toUint8Array: (data) => new Bytes(flatten(data)),
      asUTF8: (text) => Buffer.from(text, "latin1").toString(),
      toJS: (value) => JSON.stringify(value),
      on: (event, listener) => listeners[event].push(listener),
      prependListener: (event, listener) => listeners[event].unshift(listener),
      emit: (event) => listeners[event].forEach((listener) => runInContext(listener, context)),
    },
    atob,
    digitalWrite: (pin, level) => chip.pins[pin === hold ? "hold" : "cs"].write(level),
    digitalRead: () => chip.pins.io1.read(),
    pinMode: () => {},
    setWatch: (callback) => chip.pins.io1.watch(callback),
    clearWatch: (cancel) => cancel(),
    getTime: () => (chip.clock.delay(5), chip.clock.now() / 1e6 + (context.timeOffset ?? 0)),
    setTimeout: (callback, ms) => chip.clock.after(ms * 1000, callback),
    clearTimeout: (cancel) => cancel(),
  });
}
