/** Runs a script with the Espruino modules on Node, with Espruino's API and its gaps. */

import { createHash } from "node:crypto";
import { createContext, runInContext } from "node:vm";
import { crc32 } from "node:zlib";
import { modulesFor } from "./espruino-modules.js";
import { exchangeByte } from "./espruino-spi.js";

const GAPS = `
  var global = globalThis;
  delete Promise.prototype.finally; delete Object.freeze; delete Number.isInteger; delete Number.isFinite;
  delete Math.imul; delete Math.clz32; delete Math.trunc; delete Math.log2;
  delete ArrayBuffer.isView; delete ArrayBuffer.prototype.slice;
  for (const name of ["from", "of"]) delete Object.getPrototypeOf(Uint8Array)[name];
  for (const name of ["copyWithin", "every", "some"]) delete Object.getPrototypeOf(Uint8Array).prototype[name];
  Uint8Array.prototype.slice = function () { return [...this]; };
  for (const name of ["Map", "Set", "Symbol", "BigInt", "RangeError"]) delete globalThis[name];`;

class Pin {}

/** The bytes of whatever Espruino takes for data. A typed array gives its values, not its bytes. */
function flatten(data) {
  if (typeof data === "number") return [data & 0xff];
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

function moduleSystem(context, stored, Bytes) {
  const cache = {};
  const builtIn = {
    crypto: { SHA256: (data) => new Bytes(createHash("sha256").update(data).digest()).buffer },
    Storage: {
      write: (name, text, offset) => (stored[name] = (offset ? stored[name] : "") + text),
    },
  };
  const load = (name, code) => {
    const module = { exports: {} };
    runInContext(`(function (module, exports) {${code}\n})`, context)(module, module.exports);
    return (cache[name] = module.exports);
  };
  return {
    Modules: {
      getCached: () => Object.keys(cache),
      addCached: (name, body) => load(name, /\{(.*)\}/s.exec(body)[1]),
    },
    require(name) {
      if (!(name in cache || name in builtIn || name in stored))
        throw new Error(`Module "${name}" not found`);
      return cache[name] ?? builtIn[name] ?? load(name, stored[name]);
    },
  };
}

/**
 * The same contract as `runEspruino`, on the chip's virtual clock. `stored` is what Storage holds,
 * and `board` what process.env.BOARD says.
 */
export function runOnStandIn(
  script,
  { chip, hz = 4e6, board = "PICO_R1_3", stored = modulesFor(script) },
) {
  const context = createContext();
  const Bytes = runInContext("Uint8Array", context);
  const SPI = spiClass(chip, hz, Bytes, board);
  const [select, so, hold] = [new Pin(), new Pin(), new Pin()];

  return new Promise((resolve, reject) => {
    Object.assign(context, moduleSystem(context, stored, Bytes), {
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
      finish: (result) => resolve({ result: JSON.parse(JSON.stringify(result)) }),
      failed: reject,
    });
    runInContext(GAPS + script, context);
  });
}
