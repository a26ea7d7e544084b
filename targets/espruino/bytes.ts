/** In the Espruino modules each of these replaces its namesake in src/common, with native loops. */

export function sameBytes(a: Uint8Array, b: Uint8Array): boolean {
  return E.toString(a) === E.toString(b);
}

/** From this length on, it pays to look at the bytes four at a time. */
const WORTH_WORDS = 128;

export function isBlank(bytes: Uint8Array, from: number, to: number): boolean {
  const length = to - from;
  if (length >= WORTH_WORDS && !(length & 3)) {
    const start = bytes.byteOffset + from;
    // This is the sum of the squares of each word's distance from FFFFFFFFh.
    if (!(start & 3)) return !E.variance(new Int32Array(bytes.buffer, start, length / 4), -1);
  }
  const span = bytes.subarray(from, to);
  return E.sum(span) === 0xff * span.length;
}

/** A typed array's own indexOf is six times slower when it finds nothing. */
export function findByte(bytes: Uint8Array, value: number, from: number, to: number): number {
  const index = E.toString(bytes.subarray(from, to)).indexOf(String.fromCharCode(value));
  return index < 0 ? index : from + index;
}

export function copyBytes(bytes: Uint8Array, from: number, to: number): Uint8Array {
  return E.toUint8Array(bytes.subarray(from, to));
}

export function crc32(bytes: Uint8Array, from: number, to: number): number {
  return E.CRC32(bytes.subarray(from, to));
}

/** Espruino has only the one kind. */
export function isOtherBuffer(): boolean {
  return false;
}

/** A board has no memory to spare for a second description of its chip. */
export function privateCopy<T>(value: T): T {
  return value;
}

export const MOST_RECORDS = 5;
export const SLICE = 950;
/** A board has no room for the code, and too little memory for a long queue in any form. */
export const LONG_QUEUE = 0;
export const ITEM_COST = 0;
