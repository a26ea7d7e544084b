import { runInNewContext } from "node:vm";
import { pass } from "./syntax.js";

/** A longer text that is used twice stays in its variable: the interpreter reads through it even where it skips it. */
const LONGEST_TEXT = 12;

const isPlain = (node, known) =>
  (node.type === "Literal" && !node.regex) ||
  (node.type === "Identifier" && node.name in known) ||
  (node.type === "UnaryExpression" && isPlain(node.argument, known)) ||
  (node.type === "BinaryExpression" && isPlain(node.left, known) && isPlain(node.right, known));

/** Writes each constant's value where it is used. A variable costs a lookup, and a memory block. */
export const inlineConstants = pass((source) => {
  const known = Object.create(null);
  for (const { name, defs, references } of source.top.variables) {
    const [{ node, parent }] = defs;
    if (parent?.kind !== "const" || !isPlain(node.init, known)) continue;
    const value = (known[name] = runInNewContext(source.code.slice(...node.init.range), known));
    // The first reference is the declaration.
    if (typeof value === "string" && value.length > LONGEST_TEXT && references.length > 2) continue;
    const literal = typeof value === "string" ? JSON.stringify(value) : `(${value})`;
    for (const { identifier, init } of references) {
      // A name in the list of exports has no parent.
      if (!init && source.parent(identifier)) source.replaceName(identifier, literal);
    }
  }
});

/** Espruino has no Object.freeze, which the source uses for Moddable's sake. */
export const dropFreezing = pass((source) => {
  for (const call of source.nodes("CallExpression")) {
    if (source.code.slice(...call.callee.range) === "Object.freeze")
      source.replace(call, `(${source.of(call.arguments[0])})`);
  }
});

/** Each of these costs a search of the interpreter's tables, and many characters. */
const ALIASES = {
  Uint8Array: "Uint8Array",
  "Math.min": "Math.min",
  "Math.max": "Math.max",
  "Array.isArray": "Array.isArray",
  "Math.floor": "Math.floor",
  "E.toString": "E.toString",
  "E.CRC32": "E.CRC32",
  "E.toUint8Array": "E.toUint8Array",
  digitalWrite: "digitalWrite",
  "Promise.resolve": "Promise.resolve.bind(Promise)",
};

/** Keeps the most used built-ins in variables. */
export const aliasBuiltIns = pass((source) => {
  const aliasOf = (name) => `$${name.replace(".", "")}`;
  for (const node of [...source.nodes("Identifier"), ...source.nodes("MemberExpression")]) {
    const name = source.code.slice(node.start, node.end);
    if (Object.hasOwn(ALIASES, name)) source.replace(node, aliasOf(name));
  }
  for (const [name, value] of Object.entries(ALIASES))
    source.text.prepend(`const ${aliasOf(name)} = ${value};\n`);
});
