/** Settings as JSON, in both directions: `{ "name": "text", "key": { "hex": "00ff" } }`. */

import { parseTree, printParseErrorCode, type Node, type ParseError } from "jsonc-parser";
import type { Value } from "../../storage/settings/index.js";
import { hex } from "../display.js";
import { bytesOfHex } from "./hex-text.js";
import { decodeTextFile, lineAt } from "./text.js";

export function settingsToJson(settings: Map<string, Value>): object {
  // Unlike assignment, fromEntries takes "__proto__" for an ordinary key.
  return Object.fromEntries(
    [...settings].map(([key, value]) => [
      key,
      typeof value === "string" ? value : { hex: hex(value) },
    ]),
  );
}

function membersOf(object: Node): [key: Node, value: Node][] {
  return (object.children ?? []).map((member) => member.children as [Node, Node]);
}

function valueOf(node: Node): Value | undefined {
  if (node.type === "string") return node.value;
  if (node.type !== "object" || node.children?.length !== 1) return;
  const [[name, digits]] = membersOf(node);
  if (name.value !== "hex" || digits.type !== "string") return;
  return bytesOfHex(digits.value.replace(/\s/g, ""));
}

/** Works on the syntax tree, because JSON.parse hides repeated keys and gives no lines. */
export function parseSettingsJson(file: Uint8Array): Map<string, Value> {
  const text = decodeTextFile(file);
  const errorAt = (place: { offset: number }, message: string) =>
    new Error(`line ${lineAt(text, place.offset)}: ${message}`);

  const errors: ParseError[] = [];
  const root = parseTree(text, errors, { allowTrailingComma: true });
  if (errors.length) {
    const words = printParseErrorCode(errors[0].error).replace(/\B[A-Z]/g, " $&");
    throw errorAt(errors[0], `not valid JSON (${words.toLowerCase()})`);
  }
  if (root?.type !== "object") throw new Error("the JSON must be an object of keys and values");

  const settings = new Map<string, Value>();
  for (const [key, node] of membersOf(root)) {
    if (settings.has(key.value)) throw errorAt(key, `"${key.value}" is given twice`);
    const value = valueOf(node);
    if (value === undefined) {
      throw errorAt(node, `"${key.value}" must be a string in quotes, or bytes as {"hex": "00ff"}`);
    }
    settings.set(key.value, value);
  }
  return settings;
}
