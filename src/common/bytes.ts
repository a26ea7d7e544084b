/**
 * The per-byte loops of the device code, in portable form. They are too slow to interpret, so each
 * board's build puts native code in their place. They take a span, `from` up to but not including
 * `to`, because a view of the bytes costs an interpreter more than the work.
 */

export function sameBytes(a: Uint8Array, b: Uint8Array): boolean {
  let i = a.length;
  if (i !== b.length) return false;
  while (i--) if (a[i] !== b[i]) return false;
  return true;
}

/** True if every byte is FFh. */
export function isBlank(bytes: Uint8Array, from = 0, to = bytes.length): boolean {
  for (let i = from; i < to; i++) if (bytes[i] !== 0xff) return false;
  return true;
}

/** The index of the first such byte, or -1. */
export function findByte(bytes: Uint8Array, value: number, from: number, to: number): number {
  for (let i = from; i < to; i++) if (bytes[i] === value) return i;
  return -1;
}

/** A plain Uint8Array with a buffer of its own, even from a Buffer of Node's. */
export function copyBytes(bytes: Uint8Array, from: number, to: number): Uint8Array {
  return new Uint8Array(bytes.subarray(from, to));
}

/** The pieces, one after the other. It may be the only piece itself. */
export function joinBytes(pieces: readonly Uint8Array[]): Uint8Array {
  if (pieces.length === 1) return pieces[0];
  let length = 0;
  for (const piece of pieces) length += piece.length;
  const whole = new Uint8Array(length);
  length = 0;
  for (const piece of pieces) {
    whole.set(piece, length);
    length += piece.length;
  }
  return whole;
}

/** An array to be filled. In C it takes its memory at once: on XS, growing one takes collections. */
export function listOf<T>(count: number): T[] {
  return new Array<T>(count);
}

const CRC_TABLE = /* @__PURE__ */ crcTable();

function crcTable(): readonly number[] {
  const table = [];
  for (let byte = 0; byte < 256; byte++) {
    let crc = byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
    table.push(crc);
  }
  return Object.freeze(table);
}

/** The CRC-32 of zlib and Ethernet. Callers take it signed or unsigned. */
export function crc32(bytes: Uint8Array, from = 0, to = bytes.length): number {
  let crc = -1;
  for (let i = from; i < to; i++) crc = CRC_TABLE[(crc ^ bytes[i]) & 0xff] ^ (crc >>> 8);
  return ~crc >>> 0;
}
