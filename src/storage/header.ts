/**
 * What the headers of all formats share, in this version and in every later one:
 *
 *     | tag (3) | version (1) | sectors in the region (2) | ... | CRC-32 of all before it (4) |
 *
 * Numbers are big-endian. The rest is each format's own.
 */

import { fail } from "../common/errors.js";

/** Much hangs on a header, and one with a weak bit reads whole only now and then. */
export const HEADER_READINGS = 6;

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

export function hasTag(header: DataView, magic: number): boolean {
  return header.getUint32(0) >> 8 === magic >> 8;
}

/** The header's fields, if it is whole and has the tag of `magic`. */
export function openHeader(
  bytes: Uint8Array,
  magic: number,
  sectors: number,
  crc32: (bytes: Uint8Array, from: number, to: number) => number,
): DataView | void {
  const view = viewOf(bytes);
  const end = bytes.length - 4;
  const isWhole = hasTag(view, magic) && !(view.getInt32(end) ^ crc32(bytes, 0, end));
  if (isWhole) {
    if (bytes[3] !== (magic & 0xff))
      fail("UNSUPPORTED", `the region holds a newer format, version ${bytes[3]}`);
    if (view.getUint16(4) !== sectors)
      fail("CORRUPT", `the region was formatted with ${view.getUint16(4)} sectors, not ${sectors}`);
  }
  return isWhole ? view : undefined;
}
