/** Passes that put statements into the form that Espruino runs fastest. */

import { isFunction, isLoop, mentionsOf, pass } from "./syntax.js";

/**
 * Turns `let` and `const` into `var`. A block with a `let` gets a scope of its own each time that
 * it runs, which each lookup then has to search.
 */
export const flattenScopes = pass((source) => {
  let count = 0;
  for (const node of source.nodes("VariableDeclaration")) {
    if (node.kind === "var") continue;
    const variables = source.declaredBy(node);
    const around = source.ancestors(node);
    const inLoop = around.slice(0, around.findIndex(isFunction)).some(isLoop);
    const isCaptured = ({ scope, references }) =>
      references.some(({ from }) => from.variableScope !== scope.variableScope);
    const keepsScope = inLoop && variables.some(isCaptured);
    source.text.update(node.start, node.start + node.kind.length, keepsScope ? "let" : "var");
    if (keepsScope) continue;

    for (const variable of variables.filter(({ scope }) => scope !== scope.variableScope)) {
      const unique = `${variable.name}$$${count++}`;
      for (const mention of mentionsOf(variable)) source.replaceName(mention, unique);
    }
    // Each round of a loop starts without the value of the round before.
    if (inLoop && source.parent(node).left !== node)
      for (const { init, end } of node.declarations)
        if (!init) source.text.appendLeft(end, "=void 0");
  }
});
