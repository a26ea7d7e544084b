/**
 * Writes a function that has one caller in its place. A preloaded function costs some 150 bytes of
 * ROM beyond its code, and its call costs time.
 */

import { lib } from "../entry-points.js";
import { inlineFunctions } from "../espruino/inline.js";
import { Source } from "../espruino/syntax.js";

/** The inliner knows the dialect that Espruino takes, which has none of these. */
const BEYOND_DIALECT = `ObjectPattern ArrayPattern AssignmentPattern RestElement SpreadElement
  AwaitExpression ChainExpression`.split(/\s+/);

export const singleUseFunctions = {
  name: "single-use-functions",
  renderChunk(code, { moduleIds }) {
    if (process.env.READABLE || !moduleIds.some((id) => id.startsWith(lib("src"))))
      return undefined;
    const source = new Source(code);
    const isBeyond =
      BEYOND_DIALECT.some((type) => source.nodes(type).length) ||
      source.nodes("FunctionDeclaration").some((node) => node.async || node.generator);
    if (isBeyond) return undefined;
    // It would take a class's own name for a local variable.
    for (const { id, start, end } of source.nodes("ClassDeclaration")) {
      source.text.overwrite(start, id.end, `const ${id.name} = class`).appendLeft(end, ";");
    }
    return inlineFunctions(source.text.toString());
  },
};
