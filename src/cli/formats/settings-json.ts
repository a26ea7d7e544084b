/**
 * Settings as JSON, in both directions. A string is stored as it is and `{ "hex": "00ff" }` as
 * bytes. Any other value is stored as its JSON text, as `settings.setJSON` stores it.
 */

import { getNodeValue, parseTree, type Node } from "jsonc-parser";
import type { Value } from "../../storage/settings/index.js";
import { hex, MIB } from "../display.js";
import { about } from "../failure.js";
import { inputName, readInput } from "../files.js";
import { bytesOfHex } from "./hex-text.js";
import { Flaw, membersOf, readJsonObject } from "./json-file.js";

/** `show` gives the form of each string. */
export function settingsToJson(
  settings: Map<string, Value>,
  show: (text: string) => unknown,
): object {
  // Unlike assignment, fromEntries takes "__proto__" for an ordinary key.
  return Object.fromEntries(
    [...settings].map(([key, value]) => [
      key,
      typeof value === "string" ? show(value) : { hex: hex(value) },
    ]),
  );
}

/** The value that `text` spells in JSON, if building from that gives `text` again. Else `text`. */
export function typedValue(text: string): unknown {
  try {
    const value = JSON.parse(text);
    return valueOf("", parseTree(text)!) === text ? value : text;
  } catch {
    return text;
  }
}

/** Refuses what would reach the device changed: a repeated key, or a number that does not fit. */
function checkExact(key: string, node: Node): void {
  if (node.type === "number" && Math.abs(node.value) > Number.MAX_SAFE_INTEGER) {
    // Long serial numbers are written out in digits. A quantity such as 6.02e23 is shorter.
    const isSpelledOut = node.length >= Math.log10(Math.abs(node.value));
    if (!Number.isFinite(node.value) || isSpelledOut) {
      throw new Flaw(node, `"${key}" has a number too large to be exact; put it in quotes`);
    }
  }
  const inner = node.type === "object" ? membersOf(node).values() : (node.children ?? []);
  for (const child of inner) checkExact(key, child);
}

function valueOf(key: string, node: Node): Value {
  if (node.type === "string") return node.value;
  const digits =
    node.type === "object" && node.children?.length === 1 && membersOf(node).get("hex");
  if (digits) {
    // A slip in the digits must not turn bytes into an object.
    const bytes = digits.type === "string" && bytesOfHex(digits.value.replace(/\s/g, ""));
    if (bytes) return bytes;
    throw new Flaw(node, `"${key}" must be whole bytes of hex in quotes, as {"hex": "00ff"}`);
  }
  checkExact(key, node);
  return JSON.stringify(getNodeValue(node));
}

export function parseSettingsJson(file: Uint8Array): Map<string, Value> {
  return readJsonObject(
    file,
    (root) => new Map([...membersOf(root)].map(([key, node]) => [key, valueOf(key, node)])),
  );
}

export function readSettingsFile(path: string): Map<string, Value> {
  const file = readInput(path, MIB);
  return about(inputName(path), () => parseSettingsJson(file));
}
