/**
 * Espruino's pretokenised form, with one byte for each keyword and operator. It is a sixth
 * shorter, which is what lets the stores fit the 40 KiB of Storage on an nRF52 board.
 */

import { parse } from "acorn";
import { pass } from "./syntax.js";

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

/** Gives the bytes of minified code. What is inside a template string is read as plain text. */
export function tokenise(minified) {
  const code = spellUndefined(minified);
  const tokens = [];
  parse(code, { ecmaVersion: "latest", onToken: tokens });
  let result = "";
  let copied = 0;
  const templates = [];
  for (const [index, { type, start, end }] of tokens.entries()) {
    if (type.label === "`") templates.at(-1) === "`" ? templates.pop() : templates.push("`");
    else if (templates.length && /\{$/.test(type.label)) templates.push("{");
    else if (templates.length && type.label === "}") templates.pop();

    const text = code.slice(start, end);
    const isProperty = tokens[index - 1]?.type.label === ".";
    if (templates.length || isProperty || !TOKENS.includes(text)) continue;
    result += code.slice(copied, start).replace(/ $/, "");
    result += String.fromCharCode(FIRST_TOKEN + TOKENS.indexOf(text));
    copied = code[end] === " " ? end + 1 : end;
  }
  return Buffer.from(result + code.slice(copied), "latin1");
}
