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

import { viewOf } from "../header.js";
import { SALT_RANGE, type Framing } from "../scanner.js";
import { MARKER, SECTOR } from "../sizes.js";
import type { Crc32 } from "../store.js";

export const LOG_MAGIC = 0x534e4c01;
export const HEADER_SIZE = 64;
export const MAP_SIZE = 16;
export const RECORDS_START = HEADER_SIZE + MAP_SIZE;
export const RECORDS_END = SECTOR - HEADER_SIZE;
export const MAX_FAILURES = 6;
/** The offset that is listed for a sector that failed again after it was erased and tried anew. */
export const FAILED_TWICE = 1;
/** The first byte of the page map has this value once the next sector's erase may have begun. */
export const EVICTING = 0x5a;

/** After this many records, a run is long enough to be worth losing part of a page at a restart. */
export const LONG_RUN = 32;
/** Damaged and retired sectors can mislead the search, so it ends on this many sound, older ones. */
export const OLDER_SECTORS = 4;
/** Even two failures may have been one long sag of the supply, so no sector is retired for good. */
export const LAPS_BETWEEN_TESTS = 16;

export const SHORT_OVERHEAD = 10;
export const LONG_OVERHEAD = 18;
export const MAX_DATA = RECORDS_END - RECORDS_START - LONG_OVERHEAD;

/** The byte of a record that has SHORT, QUICK and the kind. */
export const FLAGS = 5;
/** Where the data starts in each form. */
export const SHORT_DATA = 6;
export const LONG_DATA = 14;

/** Set in a short record, so that a torn one, whose bits stay 1, never claims a long length. */
export const SHORT = 1;
/** The record that follows may have been written without a claim. */
export const QUICK = 2;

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
  /** The addresses in the region at which sectors failed. One that stands twice is only suspect. */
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
  view.setInt32(60, crc32(bytes, 0, 60));
  return bytes;
}

export function sequenceOf(header: DataView): number {
  return header.getUint32(8);
}

export function baseTimeOf(header: DataView): number {
  return header.getFloat64(12);
}

export function decodeHeader(view: DataView, fromCopy: boolean): Header {
  const failures = [];
  for (let at = 36; at < 60 && view.getInt32(at) >= 0; at += 4) failures.push(view.getInt32(at));
  return {
    lead: view.getUint16(6),
    sequence: sequenceOf(view),
    baseTime: baseTimeOf(view),
    firstId: view.getFloat64(20),
    uploaded: view.getFloat64(28),
    failures,
    fromCopy,
  };
}

function recordSize(bytes: Uint8Array, at: number): number {
  const flags = bytes[at + FLAGS];
  return bytes[at + 1] + (flags & SHORT ? SHORT_OVERHEAD : LONG_OVERHEAD + (flags >> 4) * 256);
}

export const FRAMING: Framing = { checkedFrom: 1, sizeOf: recordSize };

/** The kind of a record with these flags. */
export function kindOf(flags: number): number {
  return flags & SHORT ? DATA : (flags >> 2) & 3;
}

export function encodeRecord(
  entry: Entry,
  id: number,
  baseTime: number,
  quick: boolean,
  crc32: Crc32,
): Uint8Array {
  const length = entry.data.length;
  const delta = ((entry.time - baseTime) << 2) >> 2;
  const short = entry.entryKind === DATA && length < 256 && baseTime + delta === entry.time;
  const end = length + (short ? SHORT_DATA : LONG_DATA);
  const record = new Uint8Array(end + 4);
  const view = new DataView(record.buffer);
  const fields = short ? (delta << 2) | SHORT : ((length >> 8) << 4) | (entry.entryKind << 2);
  record[0] = MARKER;
  record[1] = length;
  view.setInt32(2, quick ? fields | QUICK : fields);
  if (!short) view.setFloat64(SHORT_DATA, entry.time);
  record.set(entry.data, end - length);
  view.setInt32(end, crc32(record, 1, end) ^ (id % SALT_RANGE));
  return record;
}
