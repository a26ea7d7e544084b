import { minify as terser } from "terser";
import { arrowsForValues, shortNumbers, plainConstants, shortWords } from "./abbreviate.js";
import { endReturns, holdObjects } from "./older.js";
import { shortNames, shortVariables } from "./short-names.js";
import { flattenScopes } from "./statements.js";

const COMMON = {
  ecma: 2017,
  toplevel: true,
  // Espruino takes 1e4 for a float, which needs a memory block of its own.
  // The minifier of the upload tools renames the variable in `{ a }`, but not the key.
  format: { keep_numbers: true, shorthand: false },
};

const COMPRESS = {
  passes: 3,
  pure_getters: true,
  // Espruino hoists nothing, so functions must come first in the text.
  hoist_funs: true,
  // It reads through a function's whole text each time that it makes a closure of it, so a
  // function must not move into its only caller.
  inline: 1,
  reduce_funcs: false,
  // Nested expressions use up its stack.
  sequences: false,
  // It takes a string that follows a skipped block for empty, so no statement may start with one.
  lhs_constants: false,
  arrows: false,
};

const JOIN_ONLY = { defaults: false, join_vars: true };

/** A Map of names, in the form that terser keeps them in. */
const tableOf = (names) => ({
  props: Object.fromEntries([...names].map(([long, short]) => [`$${long}`, short])),
});

/** From one of terser's tables. Properties that share a short name are all listed. */
function longNames({ props } = { props: {} }) {
  const names = {};
  for (const [long, short] of Object.entries(props))
    names[short] = Object.hasOwn(names, short) ? `${names[short]}|${long.slice(1)}` : long.slice(1);
  return names;
}

/** Minifies the modules of one program, so that they agree on the names of `internal` properties. */
export class Minifier {
  #nameCache;
  #internal;
  #variables = {};

  constructor(code, internal, types) {
    this.#nameCache = { props: tableOf(shortNames(code, internal, types)) };
    this.#internal = new RegExp(`^(${internal.join("|")})$`);
  }

  async minify(name, code) {
    const compressed = await terser(code, { ...COMMON, compress: COMPRESS, mangle: false });
    const fitted = holdObjects(flattenScopes(compressed.code));
    const nameCache = this.#nameCache;
    nameCache.vars = tableOf(shortVariables(fitted));
    const mangle = { properties: { regex: this.#internal, builtins: true, undeclared: true } };
    const result = await terser(fitted, { ...COMMON, compress: JOIN_ONLY, mangle, nameCache });
    this.#variables[name] = longNames(nameCache.vars);
    return shortWords(shortNumbers(endReturns(arrowsForValues(plainConstants(result.code)))));
  }

  /** What each shortened name stands for: properties, and each module's top-level variables. */
  get names() {
    return { properties: longNames(this.#nameCache.props), variables: this.#variables };
  }
}
