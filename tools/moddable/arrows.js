/**
 * Turns a chunk's plain functions into arrows. A `function` can be called with `new`, so XS keeps
 * a prototype for it in ROM: 16 KB in all, for the driver, the log and the settings.
 */

import { Source } from "../espruino/syntax.js";

const needsFunction = (source, node) =>
  node.generator ||
  source.has(node, "ThisExpression", "MetaProperty") ||
  /\barguments\b/.test(source.code.slice(...node.range));

export const arrowFunctions = {
  name: "arrow-functions",
  renderChunk(code) {
    const source = new Source(code);
    const arrows = [];
    for (const node of source.tree.body) {
      if (node.type !== "FunctionDeclaration" || needsFunction(source, node)) continue;
      const parameters = code.slice(node.id.end, node.body.start);
      const start = `const ${node.id.name} = ${node.async ? "async " : ""}`;
      arrows.push(`${start}${parameters}=> ${source.of(node.body)};\n`);
      source.text.remove(node.start, node.end);
    }
    // They come first, as the declarations were hoisted.
    const imports = source.tree.body.findLast(({ type }) => type === "ImportDeclaration");
    return source.text.appendLeft(imports?.end ?? 0, `\n${arrows.join("")}`).toString();
  },
};
