/** Passes that only save bytes, which an nRF52 board's Storage is short of. */

import { RECORDS_END } from "../../dist/lib/src/storage/log/format.js";
import { SECTOR } from "../../dist/lib/src/storage/sizes.js";
import { pass } from "./syntax.js";

/** A variable costs a memory block in each module, so it has to save this many characters. */
const WORTH_A_VARIABLE = 60;
const LONG_PROPERTIES = ["length", "subarray"];
const LONG_NUMBERS = [SECTOR, RECORDS_END];

/** By way of a call, or terser would put the string back. */
const variableFor = (word) => `const $${word} = String("${word}");\n`;

/** Keeps the much repeated strings, such as the codes of errors, in variables. */
export const shareStrings = pass((source) => {
  const isArgument = (node) =>
    /^(Call|Binary|Conditional|Array)Expression$/.test(source.parent(node).type);
  const words = source
    .nodes("Literal")
    .filter((node) => /^"[a-z]+"$/i.test(node.raw) && isArgument(node));
  for (const word of new Set(words.map(({ value }) => value))) {
    const uses = words.filter(({ value }) => value === word);
    if (uses.length * word.length < WORTH_A_VARIABLE) continue;
    for (const node of uses) source.replace(node, `$${word}`);
    source.text.prepend(variableFor(word));
  }
});

/** On the shelves, where speed matters least, `bytes.length` and 4096 use variables too. */
export const shareOnShelves = pass((source) => {
  const shelves = source.tree.body.filter(({ id }) => id?.name.endsWith("$shelf"));
  const shelved = (type) => shelves.flatMap((shelf) => source.within(shelf, type));
  for (const { computed, property } of shelved("MemberExpression")) {
    if (computed || !LONG_PROPERTIES.includes(property.name)) continue;
    const dot = source.code.lastIndexOf(".", property.start);
    source.text.overwrite(dot, property.end, `[$${property.name}]`);
  }
  for (const node of shelved("Literal"))
    if (LONG_NUMBERS.includes(node.value)) source.replace(node, `$n${node.value}`);
  for (const name of LONG_PROPERTIES) source.text.prepend(variableFor(name));
  for (const value of LONG_NUMBERS) source.text.prepend(`const $n${value} = Number(${value});\n`);
});

/**
 * Of minified code: hexadecimal is longer, and slower to read. An exponent makes a float, which
 * costs a memory block, but so does any large number.
 */
export const shortNumbers = pass((source) => {
  for (const node of source.nodes("Literal")) {
    const [, digits, zeros] = /^(\d*[1-9])(0{4,})$/.exec(node.raw) ?? [];
    if (zeros) source.replace(node, `${digits}e${zeros.length}`);
    else if (node.raw.startsWith("0x")) source.replace(node, `${node.value}`);
  }
});

/** Of minified code: terser has had its turn, so the shared constants need hide from it no longer. */
export const plainConstants = pass((source) => {
  for (const { init } of source.tree.body.flatMap(({ declarations }) => declarations ?? []))
    if (["String", "Number"].includes(init?.callee?.name))
      source.replace(init, source.of(init.arguments[0]));
});

/** Of minified code: a function that only gives a value is shorter as an arrow in a variable. */
export const arrowsForValues = pass((source) => {
  const functions = source.tree.body.filter(({ type }) => type === "FunctionDeclaration");
  const isPlainValue = (node) =>
    node.body.body.length === 1 &&
    node.body.body[0].type === "ReturnStatement" &&
    /^(Member|Conditional|Binary|Logical|Call)Expression$/.test(node.body.body[0].argument?.type) &&
    !/\b(this|arguments)\b/.test(source.of(node));
  const arrows = functions.filter(isPlainValue).map((node) => {
    const names = node.params.map(({ name }) => name);
    const value = source.of(node.body.body[0].argument);
    return `${node.id.name}=${names.length === 1 ? names : `(${names})`}=>${value}`;
  });
  // The variables follow the functions, as nothing is hoisted.
  const variables = source.tree.body[functions.length];
  if (!arrows.length || variables?.kind !== "var") return;
  source.text.appendLeft(variables.declarations[0].start, `${arrows},`);
  for (const node of functions.filter(isPlainValue)) source.text.remove(node.start, node.end);
});

/** Of minified code: a keyword is one token, and one byte in Storage. */
export const shortWords = pass((source) => {
  const spaced = (node, word) => (/[\w$]/.test(source.code[node.start - 1]) ? ` ${word}` : word);
  for (const node of source.nodes("UnaryExpression")) {
    const word = { "!0": "true", "!1": "false" }[source.code.slice(node.start, node.end)];
    if (word) source.replace(node, spaced(node, word));
  }
  for (const { start, init, test, update } of source.nodes("ForStatement")) {
    if (init || update || !test) continue;
    const semicolon = source.code.indexOf(";", test.end);
    source.text.overwrite(start, start + "for(;".length, "while(").remove(semicolon, semicolon + 1);
  }
});
