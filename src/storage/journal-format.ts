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

import { SECTOR } from "./sizes.js";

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
