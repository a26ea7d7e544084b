/**
 * The payload of a settings record, format version 1: one or more entries, which take effect
 * together. The last entry for a key decides.
 *
 *     | type (1) | key length (1) | value length (2) | key (UTF-8) | value |
 *
 * Type 0 deletes the key, 1 holds bytes, and 2 holds a string as UTF-8.
 */

import { copyBytes, joinBytes } from "../../common/bytes.js";
import { fail } from "../../common/errors.js";
import { MAX_KEY } from "../../common/spelling.js";
import { decodeText, encodeText } from "../../common/text.js";
import { checkType, toBytes, type Data } from "../../common/values.js";

export const SETTINGS_MAGIC = 0x534e5301;
export const DELETED = 0;
const BYTES = 1;
const STRING = 2;
export const ENTRY_HEAD = 4;

export type Value = string | Uint8Array;

export function encodeKey(key: string): Uint8Array {
  if (typeof key !== "string") checkType(key, "string", "key");
  const name = encodeText(key);
  if (name.length > MAX_KEY) fail("RANGE", `a key has ${MAX_KEY} bytes at most`);
  return name;
}

/** A key and its new value. Without a value the key is deleted. */
export type Change = readonly [key: string, value: Data | undefined];

/** The entries, one after the other. Moddable's build has this in C, for all usual changes. */
export function encodeChanges(changes: readonly Change[], encode: typeof encodeChange): Uint8Array {
  const entries = [];
  for (const change of changes) entries.push(encode(change));
  return joinBytes(entries);
}

export function encodeChange(change: Change): Uint8Array {
  if (!Array.isArray(change)) fail("ARGUMENT", "each change must be a [key, value] pair");
  return encodeEntry(change[0], change[1]);
}

/** Without a value, the entry deletes the key. */
export function encodeEntry(key: string, value?: Data): Uint8Array {
  return entryNamed(encodeKey(key), value);
}

/** The same, for a key that is encoded already. */
export function entryNamed(name: Uint8Array, value?: Data): Uint8Array {
  const content = toBytes(value === undefined ? "" : value, "value");
  const entry = new Uint8Array(ENTRY_HEAD + name.length + content.length);
  entry[0] = value === undefined ? DELETED : typeof value === "string" ? STRING : BYTES;
  entry[1] = name.length;
  entry[2] = content.length >> 8;
  entry[3] = content.length;
  entry.set(name, ENTRY_HEAD);
  entry.set(content, ENTRY_HEAD + name.length);
  return entry;
}

/** Where the entry that starts at `at` ends. */
export function entryEnd(bytes: Uint8Array, at: number): number {
  return at + ENTRY_HEAD + bytes[at + 1] + (bytes[at + 2] << 8) + bytes[at + 3];
}

/** The bytes of the key of the entry that starts at `at`. */
export function nameAt(bytes: Uint8Array, at: number): Uint8Array {
  return copyBytes(bytes, at + ENTRY_HEAD, at + ENTRY_HEAD + bytes[at + 1]);
}

export function valueAt(bytes: Uint8Array, at: number): Value {
  const content = copyBytes(bytes, at + ENTRY_HEAD + bytes[at + 1], entryEnd(bytes, at));
  return bytes[at] === STRING ? decodeText(content) : content;
}
