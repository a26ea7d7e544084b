import { minify as terser } from "terser";
import { internalNames } from "./internal-names.js";
import { endReturns, holdObjects } from "./older.js";
import { flattenScopes } from "./statements.js";

const COMMON = {
  ecma: 2017,
  toplevel: true,
  // Espruino takes 1e4 for a float, which needs a memory block of its own.
  format: { keep_numbers: true },
};

const COMPRESS = {
  passes: 2,
  pure_getters: true,
  // Espruino hoists nothing, so functions must come first in the text.
  hoist_funs: true,
  // It reads through a function's whole text each time that it makes a closure of it, so a
  // function must not move into its only caller.
  inline: 1,
  reduce_funcs: false,
  // It skips a block far faster than an expression, and nested expressions use up its stack.
  conditionals: false,
  if_return: false,
  sequences: false,
};

const longNames = ({ props } = { props: {} }) =>
  Object.fromEntries(Object.entries(props).map(([long, short]) => [short, long.slice(1)]));

/** The modules that one minifier is given agree on the shortened names. */
export class Minifier {
  #nameCache = {};
  #variables = {};
  #internal = new RegExp(`^(${internalNames(["src", "targets/espruino"]).join("|")})$`);

  async minify(name, code) {
    const compressed = await terser(code, { ...COMMON, compress: COMPRESS, mangle: false });
    const fitted = holdObjects(flattenScopes(compressed.code));
    const nameCache = this.#nameCache;
    const mangle = { properties: { regex: this.#internal, builtins: true, undeclared: true } };
    const result = await terser(fitted, { ...COMMON, compress: false, mangle, nameCache });
    this.#variables[name] = longNames(nameCache.vars);
    delete nameCache.vars;
    return endReturns(result.code);
  }

  /** What each shortened name stands for: properties, and each module's top-level variables. */
  get names() {
    return { properties: longNames(this.#nameCache.props), variables: this.#variables };
  }
}
