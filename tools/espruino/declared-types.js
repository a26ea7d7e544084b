/** Reads the declarations of the TypeScript source, without checking any types. */

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript";

const isMember = (node) =>
  ts.isClassElement(node) ||
  ts.isTypeElement(node) ||
  (ts.isParameter(node) && ts.isParameterPropertyDeclaration(node, node.parent));

const isType = (node) =>
  ts.isClassLike(node) ||
  ts.isInterfaceDeclaration(node) ||
  ts.isTypeAliasDeclaration(node) ||
  ts.isTypeLiteralNode(node) ||
  ts.isIntersectionTypeNode(node);

const isPrivate = (node) =>
  ts.canHaveModifiers(node) && ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Private;

function isMarkedInternal(node, file) {
  if (isPrivate(node)) return true;
  const comments = ts.getLeadingCommentRanges(file.text, node.pos) ?? [];
  return comments.some(({ pos, end }) => file.text.slice(pos, end).includes("@internal"));
}

function typesIn(file) {
  const types = [];
  /** `type` is the one being declared, unless `node` lies within one of its members. */
  const visit = (node, inherited, type) => {
    const isInternal = inherited || (node !== file && isMarkedInternal(node, file));
    if (isType(node) && (!type || node.name)) {
      type = { name: node.name?.text, isInternal, members: [], bases: [] };
      types.push(type);
    }
    if (type && isMember(node) && node.name) {
      type.members.push({
        name: node.name.getText(),
        isInternal,
        isOptional: !!node.questionToken,
      });
    } else if (type && ts.isIdentifier(node)) type.bases.push(node.text);
    const staysInType = (child) =>
      ts.isConstructorDeclaration(node) ? isMember(child) : !isMember(node);
    ts.forEachChild(node, (child) => visit(child, isInternal, staysInType(child) && type));
  };
  visit(file, false);
  return types;
}

const byFolders = new Map();

/**
 * Every class, interface and other object type of the device code, with its own `members`, and the
 * names of all the `bases` that it extends, implements or is made from.
 */
export function declaredTypes(folders) {
  if (!byFolders.has(`${folders}`)) {
    const types = folders
      .flatMap((top) => readdirSync(top, { recursive: true }).map((name) => join(top, name)))
      .filter((path) => path.endsWith(".ts") && !/emulator|cli/.test(path))
      .map((path) =>
        ts.createSourceFile(path, readFileSync(path, "utf8"), ts.ScriptTarget.Latest, true),
      )
      .flatMap(typesIn);
    byFolders.set(`${folders}`, types);
  }
  return byFolders.get(`${folders}`);
}
