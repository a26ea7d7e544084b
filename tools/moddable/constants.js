/**
 * Writes each numeric constant's value where it is used. In XS a constant costs a key and a slot
 * of ROM, another slot in every module and function that uses it, and a little time at each call.
 */

import { readFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { runInNewContext } from "node:vm";
import { Source } from "../espruino/syntax.js";

const isArithmetic = (node, known) =>
  typeof node?.value === "number" ||
  (node?.type === "Identifier" && node.name in known) ||
  (node?.type === "UnaryExpression" && isArithmetic(node.argument, known)) ||
  (node?.type === "BinaryExpression" &&
    [node.left, node.right].every((side) => isArithmetic(side, known)));

const constantsByPath = new Map();

function constantsOfFile(path) {
  if (!constantsByPath.has(path)) {
    // A circle of imports finds nothing.
    constantsByPath.set(path, {});
    constantsByPath.set(path, constantsOf(new Source(readFileSync(path, "utf8")), path));
  }
  return constantsByPath.get(path);
}

/** Gives the value of each numeric constant that the module declares or imports. */
function constantsOf(source, path) {
  const known = Object.create(null);
  for (const { name, defs } of source.top.variables) {
    const [{ node, parent }] = defs;
    let value;
    if (node.type === "ImportSpecifier" && parent.source.value.startsWith(".")) {
      value = constantsOfFile(resolve(dirname(path), parent.source.value))[node.imported.name];
    } else if (parent?.kind === "const" && isArithmetic(node.init, known)) {
      value = runInNewContext(source.code.slice(...node.init.range), { ...known });
    }
    if (typeof value === "number") known[name] = value;
  }
  return known;
}

export const inlineConstants = {
  name: "inline-constants",
  buildStart: () => constantsByPath.clear(),
  transform(code, path) {
    const source = new Source(code);
    const known = constantsOf(source, path);
    for (const { name, references } of source.top.variables.filter((each) => each.name in known)) {
      for (const { identifier, init } of references) {
        // A name in the list of exports has no parent.
        if (init || !source.parent(identifier)) continue;
        source.replaceName(identifier, `(/* ${name} */ ${known[name]})`);
      }
    }
    return source.text.toString();
  },
};
