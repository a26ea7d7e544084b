/**
 * XS keeps every name in ROM, a local variable's too, at some 30 bytes each. This makes the
 * modules share a few short ones. `rollup -c --environment READABLE` leaves it out, for a profile
 * or a debugger.
 */

import { minify } from "terser";

export const shortNames = {
  name: "short-names",
  async renderChunk(code, { isEntry, exports }) {
    if (process.env.READABLE) return undefined;
    const result = await minify(code, {
      module: true,
      ecma: 2022,
      compress: false,
      mangle: { keep_classnames: true, reserved: isEntry ? exports : [] },
      // One statement to a line, so that a line number still tells something.
      format: { beautify: true, indent_level: 2, quote_style: 1 },
    });
    return result.code;
  },
};
