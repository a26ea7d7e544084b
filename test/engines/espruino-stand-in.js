/** Runs a script with the Espruino bundles on Node, with Espruino's API and its gaps. */

import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { createContext, runInContext } from "node:vm";
import { crc32 } from "node:zlib";
import { Wire } from "../support/wire.js";
import { BUNDLES } from "./espruino-modules.js";

const GAPS = `
  delete Promise.prototype.finally; delete Object.freeze; delete Number.isInteger; delete Number.isFinite;
  delete Math.imul; delete Math.clz32; delete Math.trunc; delete Math.log2;
  delete ArrayBuffer.isView; delete ArrayBuffer.prototype.slice;
  for (const name of ["from", "of"]) delete Object.getPrototypeOf(Uint8Array)[name];
  delete Object.getPrototypeOf(Uint8Array).prototype.copyWithin;
  Uint8Array.prototype.slice = function () { return [...this]; };
  for (const name of ["Map", "Set", "Symbol", "BigInt", "RangeError"]) delete globalThis[name];`;

/** The same contract as `runEspruino`, on the chip's virtual clock. */
export function runOnStandIn(script, { chip, hz = 4e6 }) {
  const wire = new Wire(chip, hz);
  const context = createContext();
  const Bytes = runInContext("Uint8Array", context);
  const modules = {
    crypto: { SHA256: (data) => new Bytes(createHash("sha256").update(data).digest()).buffer },
  };

  return new Promise((resolve, reject) => {
    Object.assign(context, {
      B6: "select",
      B7: "so",
      B8: "hold",
      SPI1: {
        setup: (options) => (context.SPI1._options = options),
        write: (data) => void wire.write(data),
        send: (data) => new Bytes(wire.read(data.length)),
      },
      E: {
        CRC32: (data) => crc32(data),
        sum: (data) => data.reduce((sum, byte) => sum + byte, 0),
        toString: (data) => Buffer.from(data).toString("latin1"),
        toUint8Array: (text) => new Bytes(Buffer.from(text)),
        asUTF8: (text) => Buffer.from(text, "latin1").toString(),
      },
      digitalWrite: (pin, level) =>
        pin === "hold" ? chip.pins.hold.write(level) : wire[level ? "deselect" : "select"](),
      digitalRead: () => (wire.settle(), chip.pins.io1.read()),
      pinMode: () => {},
      setWatch: (callback) => (wire.settle(), chip.pins.io1.watch(callback)),
      clearWatch: (cancel) => cancel(),
      getTime: () => (chip.clock.delay(5), chip.clock.now() / 1e6 + (context.timeOffset ?? 0)),
      setTimeout: (callback, ms) => chip.clock.after(ms * 1000, callback),
      clearTimeout: (cancel) => cancel(),
      Modules: { getCached: () => Object.keys(modules) },
      require(name) {
        if (modules[name]) return modules[name];
        const module = { exports: {} };
        const source = readFileSync(join(BUNDLES, `${name}.min.js`), "utf8");
        runInContext(`(function (module, exports) {${source}\n})`, context)(module, module.exports);
        return (modules[name] = module.exports);
      },
      finish: (result) => resolve({ result: JSON.parse(JSON.stringify(result)) }),
      failed: reject,
    });
    runInContext(GAPS + script, context);
  });
}
