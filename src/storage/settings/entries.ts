/**
 * The payload of a settings record, format version 1: one or more entries, which take effect
 * together. The last entry for a key decides.
 *
 *     | type (1) | key length (1) | value length (2) | key (UTF-8) | value |
 *
 * Type 0 deletes the key, 1 holds bytes, and 2 holds a string as UTF-8.
 */

import { binaryString, decodeText, encodeText } from "../../common/text.js";
import { fail } from "../../common/errors.js";

export const SETTINGS_MAGIC = 0x534e5301;
export const DELETED = 0;
const BYTES = 1;
const STRING = 2;
const HEAD = 4;
const MAX_KEY = 255;

export type Value = string | Uint8Array;

/** Without a value, the entry deletes the key. */
export function encodeEntry(key: string, value?: Value): Uint8Array {
  if (typeof key !== "string") fail("ARGUMENT", "a key must be a string");
  const name = encodeText(key);
  if (name.length > MAX_KEY) fail("RANGE", `a key has ${MAX_KEY} bytes at most`);
  const type = value === undefined ? DELETED : typeof value === "string" ? STRING : BYTES;
  const content = type === BYTES ? value : encodeText((value as string) || "");
  if (!(content instanceof Uint8Array))
    fail("ARGUMENT", "a value must be a string or a Uint8Array");

  const entry = new Uint8Array(HEAD + name.length + content.length);
  entry.set([type, name.length, content.length >> 8, content.length]);
  entry.set(name, HEAD);
  entry.set(content, HEAD + name.length);
  return entry;
}

export function eachEntry(
  payload: Uint8Array,
  visit: (entry: Uint8Array, at: number) => void,
): void {
  for (let at = 0; at + HEAD <= payload.length;) {
    const end = at + HEAD + payload[at + 1] + (payload[at + 2] << 8) + payload[at + 3];
    if (end <= payload.length) visit(payload.subarray(at, end), at);
    at = end;
  }
}

/** The key in a form that compares alike on every runtime. */
export function nameOf(entry: Uint8Array): string {
  return binaryString(entry.subarray(HEAD, HEAD + entry[1]));
}

export function keyOf(entry: Uint8Array): string {
  return decodeText(entry.subarray(HEAD, HEAD + entry[1]));
}

export function valueOf(entry: Uint8Array): Value | undefined {
  if (entry[0] === DELETED) return undefined;
  const content = entry.subarray(HEAD + entry[1]);
  return entry[0] === STRING ? decodeText(content) : new Uint8Array(content);
}
