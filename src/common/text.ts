/** Between text and bytes, in portable form. A board's build may put native code in its place. */

import { sequenceLength } from "./utf8.js";

/** One character a byte: a compact form that compares and sorts as the bytes do. */
export function binaryString(bytes: Uint8Array): string {
  let text = "";
  for (let i = 0; i < bytes.length; i++) text += String.fromCharCode(bytes[i]);
  return text;
}

/** UTF-8. A lone surrogate takes three bytes of its own, so every string survives the trip. */
export function encodeText(text: string): Uint8Array {
  const bytes = [];
  for (const character of text) {
    const code = character.codePointAt(0) as number;
    let trailing = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
    const lead = [0, 0xc0, 0xe0, 0xf0][trailing];
    bytes.push(lead | (code >> (6 * trailing)));
    while (trailing--) bytes.push(0x80 | ((code >> (6 * trailing)) & 0x3f));
  }
  return new Uint8Array(bytes);
}

/** A byte that is no part of a UTF-8 sequence is read as Latin-1. */
export function decodeText(bytes: Uint8Array): string {
  let text = "";
  for (let at = 0; at < bytes.length;) {
    const lead = bytes[at];
    const length = sequenceLength(bytes, at);
    let code = lead & (0x7f >> length);
    for (let i = 1; i < length; i++) code = (code << 6) | (bytes[at + i] & 0x3f);
    const isSequence = length > 1 && code <= 0x10ffff;
    text += String.fromCodePoint(isSequence ? code : lead);
    at += isSequence ? length : 1;
  }
  return text;
}

export function isAscii(bytes: Uint8Array): boolean {
  for (let i = bytes.length; i--;) if (bytes[i] > 0x7f) return false;
  return true;
}
