/**
 * Gives the names of one letter to the variables that are used most. Terser hands them out in the
 * order of declaration, and a store's closure has more variables than there are letters.
 */

import { contains, mentionsOf, pass } from "../espruino/syntax.js";

/** E is Espruino's own. */
const LETTERS = [..."abcdefghijklmnopqrstuvwxyzABCDFGHIJKLMNOPQRSTUVWXYZ$_"];
const NAMES = [
  ...LETTERS,
  ...LETTERS.map((letter) => `q${letter}`),
  ...LETTERS.map((letter) => `z${letter}`),
];

/** True if `outer` could not be reached from somewhere if `inner` had its name. */
function wouldHide(inner, outer) {
  const { block } = inner.scope.variableScope;
  if (block === outer.scope.variableScope.block) return true;
  return (
    contains(outer.scope.block, block) && mentionsOf(outer).some((node) => contains(block, node))
  );
}

export const renameByUse = pass((source) => {
  const variables = source.localsOf(source.tree);
  const holders = new Map(NAMES.map((name) => [name, []]));
  variables.sort((a, b) => mentionsOf(b).length - mentionsOf(a).length);
  for (const variable of variables) {
    const clashes = (other) => wouldHide(variable, other) || wouldHide(other, variable);
    const name = NAMES.find((each) => !holders.get(each).some(clashes));
    holders.get(name).push(variable);
    for (const mention of mentionsOf(variable)) source.replaceName(mention, name);
  }
});
