import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript";

const BUILT_INS = [
  Object,
  Function,
  Array,
  String,
  Number,
  Promise,
  Math,
  Date,
  DataView,
  Error,
  RegExp,
]
  .concat(Object.getPrototypeOf(Uint8Array))
  .flatMap((type) => [type, type.prototype ?? {}])
  .flatMap((object) => Object.getOwnPropertyNames(object));

/** Fields that the language or the interpreter reads from plain objects. */
const PROTOCOLS = "next done value configurable stack data count edge repeat debounce".split(" ");

const isMember = (node) =>
  ts.isClassElement(node) ||
  ts.isTypeElement(node) ||
  (ts.isParameter(node) && ts.isParameterPropertyDeclaration(node, node.parent));

const isPrivate = (node) =>
  ts.canHaveModifiers(node) && ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Private;

function isMarkedInternal(node, file) {
  if (isPrivate(node)) return true;
  const comments = ts.getLeadingCommentRanges(file.text, node.pos) ?? [];
  return comments.some(({ pos, end }) => file.text.slice(pos, end).includes("@internal"));
}

/**
 * The property names that a minifier may shorten: those that are declared only as private or
 * under an `@internal` tag, and are not built into JavaScript.
 */
export function internalNames(folders) {
  const internal = new Set();
  const kept = new Set([...BUILT_INS, ...PROTOCOLS]);
  const paths = folders.flatMap((folder) =>
    readdirSync(folder, { recursive: true }).map((name) => join(folder, name)),
  );
  for (const path of paths.filter((name) => name.endsWith(".ts") && !/emulator|cli/.test(name))) {
    const file = ts.createSourceFile(
      path,
      readFileSync(path, "utf8"),
      ts.ScriptTarget.Latest,
      true,
    );
    const visit = (node, inherited) => {
      const hidden = inherited || (node !== file && isMarkedInternal(node, file));
      if (isMember(node) && node.name) (hidden ? internal : kept).add(node.name.getText());
      ts.forEachChild(node, (child) => visit(child, hidden));
    };
    visit(file, false);
  }
  return [...internal].filter((name) => !kept.has(name));
}
