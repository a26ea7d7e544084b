/**
 * Espruino's pretokenised form, with one byte for each keyword and operator. It is a sixth
 * shorter, which is what lets the stores fit the 40 KiB of Storage on an nRF52 board.
 */

import { parse, Parser, tokTypes } from "acorn";
import { pass, Source } from "./syntax.js";

/** In the order of their codes, which are the same in every release from 2v22 to 2v29. */
export const TOKENS = (
  "== === != !== <= << <<= >= >> >>> >>= >>>= += -= ++ -- *= /= %= &= && |= || ^= => " +
  "if else do while for break continue function return var let const this throw try catch " +
  "finally true false null undefined new in instanceof switch case default delete typeof void"
).split(" ");
export const FIRST_TOKEN = 138;

const spellUndefined = pass((source) => {
  for (const node of source.nodes("UnaryExpression"))
    if (source.of(node) === "void 0") source.replace(node, "undefined");
});

/**
 * Where a statement ends with a semicolon that Espruino can do without. Its parser knows nothing
 * of lines: a statement is over when something follows that cannot go on with it.
 */
function idleSemicolons(code) {
  const source = new Source(code);
  const statements = [
    ...["ExpressionStatement", "ThrowStatement", "VariableDeclaration"].flatMap((type) =>
      source.nodes(type),
    ),
    ...source.nodes("ReturnStatement").filter(({ argument }) => argument),
  ];
  const isIdle = (node) =>
    /^;[\w$!]/.test(code.substr(node.end - 1, 2)) &&
    source.parent(node).type !== "DoWhileStatement";
  return new Set(statements.filter(isIdle).map(({ end }) => end - 1));
}

/** Gives the bytes of minified code. What is inside a template string is read as plain text. */
export function tokenise(minified) {
  const code = spellUndefined(minified);
  const tokens = [];
  parse(code, { ecmaVersion: "latest", onToken: tokens });
  const idle = idleSemicolons(code);
  const textOf = (index) => code.slice(tokens[index].start, tokens[index].end);
  const isToken = (index) =>
    TOKENS.includes(textOf(index)) && tokens[index - 1]?.type.label !== ".";
  const areApart = (before, after) =>
    isToken(before) || isToken(after) || textOf(after) === "!" || !/[\w$]$/.test(textOf(before));
  let result = "";
  let copied = 0;
  const templates = [];
  for (const [index, { type, start, end }] of tokens.entries()) {
    if (type.label === "`") templates.at(-1) === "`" ? templates.pop() : templates.push("`");
    else if (templates.length && /\{$/.test(type.label)) templates.push("{");
    else if (templates.length && type.label === "}") templates.pop();

    const isDropped = type === tokTypes.semi && idle.has(start) && areApart(index - 1, index + 1);
    if (templates.length || !(isDropped || isToken(index))) continue;
    result += code.slice(copied, start).replace(/ $/, "");
    if (!isDropped) result += String.fromCharCode(FIRST_TOKEN + TOKENS.indexOf(textOf(index)));
    copied = code[end] === " " ? end + 1 : end;
  }
  return Buffer.from(result + code.slice(copied), "latin1");
}

/** JavaScript again, from such bytes as one character each. */
export function detokenise(stored) {
  const code = stored.replace(
    /[\x80-\xff]/g,
    (byte) => ` ${TOKENS[byte.charCodeAt(0) - FIRST_TOKEN]} `,
  );
  const ends = [0];
  class Lenient extends Parser {
    semicolon() {
      if (!this.eat(tokTypes.semi)) ends.push(this.lastTokEnd);
    }
  }
  Lenient.parse(code, { ecmaVersion: "latest" });
  return ends.map((from, index) => code.slice(from, ends[index + 1])).join(";");
}
