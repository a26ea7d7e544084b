/** What the passes of the Espruino build share: one parse, with scopes, and edits to its text. */

import { parse, tokenizer } from "acorn";
import { full, fullAncestor } from "acorn-walk";
import { analyze } from "eslint-scope";
import MagicString from "magic-string";

export const isFunction = ({ type }) => type.includes("Function");
export const isLoop = ({ type }) => /^(For|While|DoWhile)/.test(type);
/** `a`, `this` or `a.b.c`. */
export const isPath = (node) =>
  node.type === "MemberExpression"
    ? !node.computed && isPath(node.object)
    : /^(Identifier|ThisExpression)$/.test(node.type);
export const contains = (outer, inner) => outer.start <= inner.start && inner.end <= outer.end;

export class Source {
  #scopes;
  #variables;
  #parents = new Map();
  #byType = new Map();

  constructor(code) {
    this.code = code;
    this.text = new MagicString(code);
    this.tree = parse(code, { ecmaVersion: "latest", sourceType: "module", ranges: true });
    this.#scopes = analyze(this.tree, { ecmaVersion: 2022, sourceType: "module" });
    this.top = this.#scopes.scopes.find(({ type }) => type === "module");
    fullAncestor(this.tree, (node, _, path) => {
      this.#parents.set(node, path.at(-2));
      if (!this.#byType.has(node.type)) this.#byType.set(node.type, []);
      this.nodes(node.type).push(node);
    });
  }

  /** Drops the edits made so far. */
  fresh() {
    this.text = new MagicString(this.code);
    return this;
  }

  /** Children come before their parents. */
  nodes(type) {
    return this.#byType.get(type) ?? [];
  }

  declaredBy(node) {
    return this.#scopes.getDeclaredVariables(node);
  }

  /** The variables of a function and of all the blocks in it. */
  localsOf(node) {
    const inside = this.#scopes.scopes.filter(({ block }) => contains(node, block));
    return inside.flatMap(({ variables }) => variables).filter(({ defs }) => defs.length);
  }

  get locals() {
    return this.localsOf(this.tree).filter(({ scope }) => scope !== this.top);
  }

  /** The variable that an identifier reads or writes, unless it is a global. */
  variableOf(identifier) {
    this.#variables ??= new Map(
      this.#scopes.scopes.flatMap(({ references }) =>
        references.map((reference) => [reference.identifier, reference.resolved]),
      ),
    );
    return this.#variables.get(identifier);
  }

  /** The nodes of these types in `node`, which may be one itself. */
  within(node, ...types) {
    const found = [];
    full(node, (inner) => types.includes(inner.type) && found.push(inner));
    return found;
  }

  has(node, ...types) {
    return this.within(node, ...types).some((inner) => inner !== node);
  }

  /** About as many as the interpreter has to read. */
  tokensIn(node) {
    return [...tokenizer(this.code.slice(node.start, node.end), { ecmaVersion: "latest" })].length;
  }

  parent(node) {
    return this.#parents.get(node);
  }

  /** The nodes around `node`, from the inside out. */
  ancestors(node) {
    const parent = this.parent(node);
    return parent ? [parent, ...this.ancestors(parent)] : [];
  }

  /** The text of a node, with the edits made so far. */
  of(node) {
    return this.text.slice(node.start, node.end);
  }

  replace(node, code) {
    this.text.overwrite(node.start, node.end, code);
  }

  /** Puts `code` where a variable is named, spelling out a shorthand property. */
  replaceName(identifier, code) {
    const isShorthand = this.parent(identifier)?.shorthand;
    this.replace(identifier, isShorthand ? `${identifier.name}: ${code}` : code);
  }

  /** Makes `code` the first thing that a function does. */
  prependTo({ body }, code) {
    if (body.type === "BlockStatement") this.text.appendLeft(body.start + 1, code);
    else {
      const arrow = this.code.lastIndexOf("=>", body.start);
      this.text.appendLeft(arrow + 2, `{ ${code} return (`);
      this.text.appendLeft(this.parent(body).end, ") }");
    }
  }
}

/** Each place where a variable is named. */
export const mentionsOf = ({ identifiers, references }) => [
  ...new Set([...identifiers, ...references.map(({ identifier }) => identifier)]),
];

/** Turns a function that edits a Source into one from code to code. */
export const pass =
  (edit) =>
  (code, ...more) => {
    const source = new Source(code);
    edit(source, ...more);
    return source.text.toString();
  };
