import { minify as terser } from "terser";
import { internalNames } from "./internal-names.js";
import { flattenScopes, holdObjects } from "./statements.js";

const COMMON = {
  ecma: 2020,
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

/** Gives a function that minifies modules. Those that it is given agree on the shortened names. */
export function createMinifier() {
  const nameCache = {};
  const regex = new RegExp(`^(${internalNames(["src", "targets/espruino"]).join("|")})$`);
  const mangle = { properties: { regex, builtins: true, undeclared: true } };
  return async (code) => {
    const compressed = await terser(code, { ...COMMON, compress: COMPRESS, mangle: false });
    delete nameCache.vars;
    const flat = holdObjects(flattenScopes(compressed.code));
    return (await terser(flat, { ...COMMON, compress: false, mangle, nameCache })).code;
  };
}
