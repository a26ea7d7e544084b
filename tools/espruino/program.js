/** The whole device code as a graph of its top-level declarations. */

import { contains, isFunction, Source } from "./syntax.js";

/** The variable that a statement such as `Ring.prototype = ...` adds to. */
function rootOf(node) {
  if (node?.type === "AssignmentExpression") return rootOf(node.left);
  return node?.type === "MemberExpression" ? rootOf(node.object) : node?.name;
}

/** A declaration, with the statements that add to it. Each of these is a part. */
class Declaration {
  parts = [];
  /** Assigned to after its declaration, so that a copy of its value would go stale. */
  varies = false;
  /** Named after `instanceof`, so that a copy would not do. */
  isTested = false;

  constructor(name) {
    this.name = name;
  }

  get uses() {
    return this.parts.flatMap((part) => [...part.uses]);
  }

  get functionNode() {
    return this.parts.find(({ node }) => node.type === "FunctionDeclaration")?.node;
  }
}

export class Program {
  /** By name, in the order of the code. */
  declarations = new Map();
  /** The declaration behind each exported name. */
  exports = new Map();
  /** In the order of the code. */
  parts = [];

  constructor(code) {
    this.source = new Source(code);
    for (const { name } of this.source.top.variables)
      this.declarations.set(name, new Declaration(name));
    for (const statement of this.source.tree.body) this.#addStatement(statement);
    for (const { name, references } of this.source.top.variables) {
      for (const reference of references) this.#addUse(this.declarations.get(name), reference);
    }
  }

  #addStatement(node) {
    if (node.type === "ExportNamedDeclaration") {
      for (const { exported, local } of node.specifiers)
        this.exports.set(exported.name, this.declarations.get(local.name));
    } else if (node.type === "VariableDeclaration") {
      for (const declarator of node.declarations) this.#addPart(declarator.id.name, declarator);
    } else if (node.type !== "EmptyStatement") {
      this.#addPart(node.id?.name ?? rootOf(node.expression), node);
    }
  }

  #addPart(name, node) {
    const owner = this.declarations.get(name);
    if (!owner) throw new Error(`a module does more than declare things: ${this.source.of(node)}`);
    const atLoad = (...types) =>
      this.source
        .within(node, ...types)
        .filter((inner) => !this.source.ancestors(inner).some(isFunction));
    const part = {
      owner,
      node,
      uses: new Set(),
      usesAtLoad: new Set(),
      callsAtLoad: atLoad("CallExpression", "NewExpression").length > 0,
      functions: atLoad("FunctionDeclaration", "FunctionExpression", "ArrowFunctionExpression"),
    };
    owner.parts.push(part);
    this.parts.push(part);
  }

  #addUse(declaration, reference) {
    const { identifier } = reference;
    const part = this.parts.find(({ node }) => contains(node, identifier));
    if (!part || reference.init) return;
    declaration.varies ||= reference.isWrite();
    const parent = this.source.parent(identifier);
    declaration.isTested ||= parent?.operator === "instanceof" && parent.right === identifier;
    part.uses.add(declaration);
    if (reference.from.variableScope === this.source.top) part.usesAtLoad.add(declaration);
  }
}

/** `roots`, and all that `next` leads to from them. */
export function reach(roots, next = (declaration) => declaration.uses) {
  const found = new Set(roots);
  for (const item of found) for (const other of next(item)) found.add(other);
  return found;
}
