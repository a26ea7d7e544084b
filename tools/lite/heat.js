/**
 * Espruino reads through all of a function each time that it runs, the parts that it skips included.
 * So nothing rare may be put into a busy function. Anywhere else that saves room: a function that
 * exists takes some seven memory blocks, and one inside another exists only while that runs.
 */

import { ALWAYS } from "../espruino/inline.js";
import { contains, pass } from "../espruino/syntax.js";
import { OFTEN } from "../espruino/workload.js";

/** What runs for each record, read, page or setting. Closures in these count too. */
const BUSY =
  `append change commit isInForce entryNamed rowFor noteEntry checkRange encodeEntry encodeKey get inTurn load logRecord openDevice
  plainKernel plainRun program put read scanner takeTurn toBytes toJson write`.split(/\s+/);

/** By the function or method that calls them: those that are written out there, to save time or stack. */
const WRITTEN_OUT = {
  checkBlank: ["read"],
  forEach: ["copyBytes"],
  load: ["crc32"],
  logRecord: ["crc32"],
  plainRun: ["crc32"],
  read: ["checkPresent"],
  write: ["enableWrite", "program", "sameBytes", "takeTurn"],
};

/** Their closures outlive them, and would keep what is inside them in memory. */
const LASTING = ["connect", "start"];

/** Rollup tells namesakes apart by a suffix. */
const nameOf = (identifier) => identifier?.name?.split("$")[0];
const isNamed = (node, names) => names.includes(nameOf(node.id));

/** Leaves the counts that a profile would, for `inlineFunctions`. */
export const markHeat = pass((source) => {
  const count = `/*#${100 * OFTEN}*/`;
  const isInBusy = (node) => [node, ...source.ancestors(node)].some((each) => isNamed(each, BUSY));
  for (const type of ["FunctionDeclaration", "FunctionExpression", "ArrowFunctionExpression"]) {
    for (const node of source.nodes(type))
      if (node.body.type === "BlockStatement" && isInBusy(node))
        source.text.appendLeft(node.body.start + 1, count);
  }
  for (const call of source.nodes("CallExpression")) {
    const callers = source.ancestors(call).map(({ id, key }) => nameOf(key ?? id));
    const caller = callers.find((name) => Object.hasOwn(WRITTEN_OUT, name));
    if (WRITTEN_OUT[caller]?.includes(nameOf(call.callee)))
      source.text.appendLeft(call.callee.end, `/*#${ALWAYS}*/`);
  }
});

/** Moves a function into its neighbour, if that is not busy and has all its uses. */
const nestSome = pass((source) => {
  const touched = [];
  for (const node of source.nodes("FunctionDeclaration")) {
    const uses = source.declaredBy(node)[0].references.map(({ identifier }) => identifier);
    const isOwner = (other) =>
      other !== node && other.type === node.type && uses.every((use) => contains(other, use));
    const owner = uses.length && source.parent(node).body.find?.(isOwner);
    if (
      !owner ||
      touched.some((other) =>
        [node, owner].some((it) => contains(it, other) || contains(other, it)),
      )
    )
      continue;
    // `plainKernel` runs only where there is no native one, and what it holds is not busy for that.
    const isCold = !isNamed(owner, [...BUSY, ...LASTING]) || isNamed(owner, ["plainKernel"]);
    if (!isCold) continue;
    source.prependTo(owner, source.of(node));
    source.replace(node, "");
    touched.push(node, owner);
  }
});

export function nestFunctions(code) {
  for (let before; before !== code;) [before, code] = [code, nestSome(code)];
  return code;
}
