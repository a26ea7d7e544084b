/** Runs a script with the Espruino modules on Node, with Espruino's API and its gaps. */

import { runInContext } from "node:vm";
import { createStandIn } from "../../tools/espruino/stand-in.js";
import { detokenise } from "../../tools/espruino/tokens.js";
import { modulesFor } from "./espruino-modules.js";

const GAPS = `
  delete Promise.prototype.finally; delete Object.freeze; delete Number.isInteger; delete Number.isFinite;
  delete Math.imul; delete Math.clz32; delete Math.trunc; delete Math.log2;
  delete ArrayBuffer.isView; delete ArrayBuffer.prototype.slice;
  for (const name of ["from", "of"]) delete Object.getPrototypeOf(Uint8Array)[name];
  for (const name of ["copyWithin", "every", "some"]) delete Object.getPrototypeOf(Uint8Array).prototype[name];
  Uint8Array.prototype.slice = function () { return [...this]; };
  const subarray = Uint8Array.prototype.subarray;
  Uint8Array.prototype.subarray = function (from, to) {
    if (to > this.length) throw new Error("Espruino's subarray would run past the array's end");
    return subarray.call(this, from, to);
  };
  for (const name of ["Map", "Set", "Symbol", "BigInt", "RangeError"]) delete globalThis[name];`;

const asText = (code) => (/[\x80-\xff]/.test(code) ? detokenise(code) : code);

function moduleSystem(context, stored) {
  const cache = {};
  const builtIn = {
    crypto: context.require("crypto"),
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
      removeCached: (name) => delete cache[name],
      getCached: () => Object.keys(cache),
      addCached: (name, body) => load(name, /\{(.*)\}/s.exec(body)[1]),
    },
    require(name) {
      if (!(name in cache || name in builtIn || name in stored))
        throw new Error(`Module "${name}" not found`);
      return cache[name] ?? builtIn[name] ?? load(name, asText(stored[name]));
    },
  };
}

/** A context for node:vm that has `require`. `stored` is what Storage holds. */
export function openStandIn(chip, stored, options) {
  const context = createStandIn(chip, options);
  Object.assign(context, moduleSystem(context, stored));
  runInContext(GAPS, context);
  return context;
}

/** The same contract as `runEspruino`. */
export function runOnStandIn(script, { chip, stored = modulesFor(script), ...options }) {
  const context = openStandIn(chip, stored, options);
  return new Promise((resolve, reject) => {
    context.finish = (result) => resolve({ result: JSON.parse(JSON.stringify(result)) });
    context.failed = reject;
    runInContext(script, context);
  });
}
