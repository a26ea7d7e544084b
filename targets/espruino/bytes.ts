/** In the Espruino modules each of these replaces its namesake in src/common, with native loops. */

export function sameBytes(a: Uint8Array, b: Uint8Array): boolean {
  return E.toString(a) === E.toString(b);
}

export function isBlank(bytes: Uint8Array): boolean {
  return E.sum(bytes) === 0xff * bytes.length;
}

export const crc32: (bytes: Uint8Array) => number = E.CRC32;

/** Concatenating makes a string of its own, where E.toString may only point into the array. */
export function binaryString(bytes: Uint8Array): string {
  return "" + E.toString(bytes);
}

/** Espruino keeps text as UTF-8 already. */
export function encodeText(text: string): Uint8Array {
  return text ? E.toUint8Array(text) : new Uint8Array(0);
}

export function decodeText(bytes: Uint8Array): string {
  const text = binaryString(bytes);
  try {
    return bytes.some((byte) => byte > 0x7f) ? E.asUTF8(text) : text;
  } catch {
    // Most boards have no Unicode support. Their strings are plain UTF-8 bytes.
    return text;
  }
}
