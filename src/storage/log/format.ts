/**
 * The log's bytes, format version 1. docs/formats.md has the rules that go with them.
 *
 *     sector  | header (64) | page map (16) | records ... | copy of the header (64) |
 *
 *     header  | "SNL" 01 | sectors (2) | lead (2) | sequence (4) | base time (f64) |
 *             | first id (f64) | cursor (f64) | retired (6 x 4) | CRC-32 (4) |
 *
 *     short   | A5 | length (1) | time - base time (30 bits), quick, 1 |       data | CRC (4) |
 *     long    | A5 | length (1) | 0 ..., length >> 8 (4 bits), kind (2), quick, 0 |
 *             | time (f64) | data | CRC (4) |
 *
 * This module knows nothing of which sector is in use, or of what a power cut may have left.
 */

import { viewOf, type Crc32 } from "../header.js";
import { recordCrc, type Framing } from "../scan.js";
import { MARKER, SECTOR } from "../sizes.js";

export const LOG_MAGIC = 0x534e4c01;
export const HEADER_SIZE = 64;
export const MAP_SIZE = 16;
export const RECORDS_START = HEADER_SIZE + MAP_SIZE;
export const RECORDS_END = SECTOR - HEADER_SIZE;
export const MAX_RETIRED = 6;
/** The first byte of the page map has this value once the next sector's erase may have begun. */
export const EVICTING = 0x5a;

const SHORT_OVERHEAD = 10;
const LONG_OVERHEAD = 18;
export const MAX_DATA = RECORDS_END - RECORDS_START - LONG_OVERHEAD;

/** Set in a short record, so that a torn one, whose bits stay 1, never claims a long length. */
const SHORT = 1;
/** The record that follows may have been written without a claim. */
const QUICK = 2;

export const DATA = 0;
export const CURSOR = 1;
export const FIRST_ID = 2;

/**
 * What every new header carries forward.
 * @internal
 */
export interface State {
  /** Records below this id have been cleared. */
  firstId: number;
  uploaded: number;
  /** For each: the sector's index times 4,096, plus the offset at which it failed. */
  failures: number[];
}

/** @internal */
export interface Header extends State {
  sequence: number;
  baseTime: number;
  /** How far back the sector in use was, if this one was erased ahead. */
  lead: number;
  /** It was read from the copy. */
  fromCopy?: boolean;
}

/**
 * The two kinds that are not DATA keep their value in `time`.
 * @internal
 */
export interface Entry {
  entryKind: number;
  time: number;
  data: Uint8Array;
  quick?: boolean;
}

export function encodeHeader(header: Header, sectors: number, crc32: Crc32): Uint8Array {
  const bytes = new Uint8Array(HEADER_SIZE).fill(0xff);
  const view = viewOf(bytes);
  view.setUint32(0, LOG_MAGIC);
  view.setUint16(4, sectors);
  view.setUint16(6, header.lead);
  view.setUint32(8, header.sequence);
  view.setFloat64(12, header.baseTime);
  view.setFloat64(20, header.firstId);
  view.setFloat64(28, header.uploaded);
  header.failures.forEach((failure, i) => view.setInt32(36 + 4 * i, failure));
  view.setUint32(60, crc32(bytes.subarray(0, 60)));
  return bytes;
}

export function decodeHeader(view: DataView, fromCopy: boolean): Header {
  const failures = [];
  for (let at = 36; at < 60 && view.getInt32(at) >= 0; at += 4) failures.push(view.getInt32(at));
  return {
    lead: view.getUint16(6),
    sequence: view.getUint32(8),
    baseTime: view.getFloat64(12),
    firstId: view.getFloat64(20),
    uploaded: view.getFloat64(28),
    failures,
    fromCopy,
  };
}

export function recordSize(view: DataView, at: number): number {
  const flags = view.getUint8(at + 5);
  return (
    view.getUint8(at + 1) + (flags & SHORT ? SHORT_OVERHEAD : LONG_OVERHEAD + (flags >> 4) * 256)
  );
}

export function encodeRecord(
  entry: Entry,
  id: number,
  baseTime: number,
  framing: Framing,
): Uint8Array {
  const length = entry.data.length;
  const delta = ((entry.time - baseTime) << 2) >> 2;
  const short = entry.entryKind === DATA && length < 256 && baseTime + delta === entry.time;
  const record = new Uint8Array(length + (short ? SHORT_OVERHEAD : LONG_OVERHEAD));
  const view = viewOf(record);
  const fields = short ? (delta << 2) | SHORT : ((length >> 8) << 4) | (entry.entryKind << 2);
  record[0] = MARKER;
  record[1] = length;
  view.setInt32(2, fields | (entry.quick ? QUICK : 0));
  if (!short) view.setFloat64(6, entry.time);
  record.set(entry.data, short ? 6 : 14);
  view.setUint32(record.length - 4, recordCrc(framing, record, id));
  return record;
}

/** The entry's data is a view of `record`. */
export function decodeRecord(record: Uint8Array, baseTime: number): Entry {
  const view = viewOf(record);
  const fields = view.getInt32(2);
  const short = fields & SHORT;
  return {
    entryKind: short ? DATA : (fields >> 2) & 3,
    time: short ? baseTime + (fields >> 2) : view.getFloat64(6),
    data: record.subarray(short ? 6 : 14, record.length - 4),
    quick: !!(fields & QUICK),
  };
}
