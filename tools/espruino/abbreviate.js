/** Passes that only save bytes, which an nRF52 board's Storage is short of. */

import { pass } from "./syntax.js";

/** A variable costs a memory block in each module, so it has to save this many characters. */
const WORTH_A_VARIABLE = 60;
const LONG_PROPERTIES = ["length", "subarray"];

/** By way of a call, or terser would put the string back. */
const variableFor = (word) => `const $${word} = String("${word}");\n`;

/** Keeps the much repeated strings, such as the codes of errors, in variables. */
export const shareStrings = pass((source) => {
  const isArgument = (node) => /^(Call|Binary)Expression$/.test(source.parent(node).type);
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

/** On the shelves, where speed matters least, `bytes.length` becomes `bytes[name]`. */
export const shareProperties = pass((source) => {
  const shelves = source.tree.body.filter(({ id }) => id?.name.endsWith("$shelf"));
  for (const { computed, property } of shelves.flatMap((shelf) =>
    source.within(shelf, "MemberExpression"),
  )) {
    if (computed || !LONG_PROPERTIES.includes(property.name)) continue;
    const dot = source.code.lastIndexOf(".", property.start);
    source.text.overwrite(dot, property.end, `[$${property.name}]`);
  }
  for (const name of LONG_PROPERTIES) source.text.prepend(variableFor(name));
});

/** Of minified code: hexadecimal is longer, and slower to read. */
export const decimalNumbers = pass((source) => {
  for (const node of source.nodes("Literal"))
    if (node.raw.startsWith("0x")) source.replace(node, `${node.value}`);
});
