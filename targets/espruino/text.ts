/**
 * In the Espruino modules each of these replaces its namesake in src/common. Most boards have no
 * Unicode support, and their strings are bytes. On the others a string is either that, or UTF-8.
 */

import { sequenceLength } from "../../src/common/utf8.js";

const ESCAPE_LENGTH = 6;

/** Concatenating makes a string of its own, where E.toString may only point into the array. */
export function binaryString(bytes: Uint8Array): string {
  return "" + E.toString(bytes);
}

/** Control characters count against it too, which costs only time. */
export function isAscii(bytes: Uint8Array): boolean {
  return !JSON.stringify(E.toString(bytes)).includes("\\u");
}

/** The bytes that the board holds. */
export function encodeText(text: string): Uint8Array {
  return text ? E.toUint8Array(text) : new Uint8Array(0);
}

let lacksUnicode = false;

export function decodeText(bytes: Uint8Array): string {
  const plain = binaryString(bytes);
  if (lacksUnicode) return plain;
  try {
    const text = E.asUTF8(plain);
    return text.length < plain.length && isUtf8(bytes) ? text : plain;
  } catch {
    lacksUnicode = true;
    return plain;
  }
}

function isUtf8(bytes: Uint8Array): boolean {
  let length = 1;
  for (let at = 0; length && at < bytes.length; at += length) length = sequenceLength(bytes, at);
  return length > 0;
}

/**
 * JSON.stringify escapes each byte of UTF-8 on its own, which other runtimes read as several
 * characters; and a board without Unicode cuts an escape down to one byte. So the escapes go.
 */
export function stringify(value: unknown): string {
  let json = JSON.stringify(value);
  for (let at = 0; (at = json.indexOf("\\", at)) >= 0; at += 2) json = unescaped(json, at, value);
  return json;
}

/** Puts UTF-8 in the place of the character that starts at `at`. A Latin-1 byte stays escaped. */
function unescaped(json: string, at: number, value: unknown): string {
  const codes = [];
  let end = at;
  while (codes.length < 4 && json.substr(end, 2) === "\\u") {
    codes.push(parseInt(json.substr(end + 2, 4), 16));
    end += ESCAPE_LENGTH;
  }
  if (!(codes[0] >= 0x80)) return json;
  // E.toJS has these escapes only for a Unicode string.
  const isUnicode = E.toJS(value).includes(json.slice(at, end));
  const isPair = codes[0] >> 10 === 0xd800 >> 10;
  const count = isUnicode ? (isPair ? 2 : 1) : sequenceLength(codes, 0);
  end = at + ESCAPE_LENGTH * count;
  const utf8 = isUnicode
    ? encodeText(JSON.parse(`"${json.slice(at, end)}"`))
    : codes.slice(0, count);
  return json.slice(0, at) + E.toString(utf8) + json.slice(end);
}

export const WHAT_TO_LOAD = "require its module or SpiNorSfdp";
