/**
 * The bytes of a journal. docs/formats.md has the rules that go with them.
 *
 *     bank    | header (16) | opened (2) | spoiled (2) | records ... | copy of the header (16) |
 *     header  | tag, version (4) | sectors (2) | FF FF | generation (4) | CRC-32 (4) |
 *     record  | A5 | committed (2) | length (2) | payload | CRC (4) |
 *
 * A mark (opened, committed) is two bytes, programmed to 00h one after the other. Any zero bit in
 * it proves that all before it is sound, and 00h in its second byte proves that the mark itself
 * will never read blank again. This module knows nothing of the payloads.
 */

import { viewOf } from "../header.js";
import { SALT_RANGE, type Framing } from "../scanner.js";
import { MARKER, SECTOR } from "../sizes.js";
import type { Crc32 } from "../store.js";

export const JOURNAL_HEADER = 16;
export const OPENED = 16;
export const SPOILED = 18;
/** What a mark gets when it is set after a restart. It can never be read as 00h. */
export const REPAIRED = 0x0f;
export const RECORDS_START = 20;
export const COMMITTED = 1;
export const LENGTH = 3;
export const PAYLOAD = 5;
export const RECORD_OVERHEAD = 9;
/** So that any record fits the smallest bank, and none needs more memory than that. */
export const MAX_PAYLOAD = SECTOR - RECORDS_START - JOURNAL_HEADER - RECORD_OVERHEAD;

/** A longer claim is damage, and must not make a scan read that much into memory. */
function recordSize(bytes: Uint8Array, at: number): number {
  const length = (bytes[at + LENGTH] << 8) | bytes[at + LENGTH + 1];
  return (length < MAX_PAYLOAD ? length : MAX_PAYLOAD) + RECORD_OVERHEAD;
}

export const FRAMING: Framing = { checkedFrom: LENGTH, sizeOf: recordSize };

export function encodeHeader(
  magic: number,
  sectors: number,
  generation: number,
  crc32: Crc32,
): Uint8Array {
  const bytes = new Uint8Array(JOURNAL_HEADER).fill(0xff);
  const view = viewOf(bytes);
  view.setUint32(0, magic);
  view.setUint16(4, sectors);
  view.setUint32(8, generation);
  view.setInt32(12, crc32(bytes, 0, 12));
  return bytes;
}

/** The CRC that a record must end with, at this offset in a bank of this generation. */
export function recordCrc(
  record: Uint8Array,
  generation: number,
  offset: number,
  crc32: Crc32,
): number {
  return crc32(record, LENGTH, record.length - 4) ^ ((generation * SECTOR + offset) % SALT_RANGE);
}

/** The record has its mark set. */
export function encodeRecord(
  payload: Uint8Array,
  generation: number,
  offset: number,
  crc32: Crc32,
): Uint8Array {
  const record = new Uint8Array(payload.length + RECORD_OVERHEAD);
  const view = new DataView(record.buffer);
  record[0] = MARKER;
  view.setUint16(LENGTH, payload.length);
  record.set(payload, PAYLOAD);
  view.setInt32(record.length - 4, recordCrc(record, generation, offset, crc32));
  return record;
}
