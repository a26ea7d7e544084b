/** What the passes of the Espruino build share: one parse, with scopes, and edits to its text. */

import { parse } from "acorn";
import { fullAncestor } from "acorn-walk";
import { analyze } from "eslint-scope";
import MagicString from "magic-string";

export const isFunction = ({ type }) => type.includes("Function");
export const isLoop = ({ type }) => /^(For|While|DoWhile)/.test(type);
export const contains = (outer, inner) => outer.start <= inner.start && inner.end <= outer.end;

export class Source {
  #scopes;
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

/** Turns a function that edits a Source into one from code to code. */
export const pass = (edit) => (code) => {
  const source = new Source(code);
  edit(source);
  return source.text.toString();
};
