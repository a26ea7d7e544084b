/**
 * Finds the records in a span of flash. A record starts with MARKER and ends with its CRC-32,
 * XORed with a number that depends on its place, so that a copy inside other data never passes.
 * After damage the search goes on at the next MARKER: nothing but the damaged record is lost.
 */

import { isBlank } from "../common/bytes.js";
import type { Step } from "../jobs/step.js";
import { viewOf, type Crc32 } from "./header.js";
import type { Runner } from "./runner.js";
import { MARKER, PAGE, WINDOW } from "./sizes.js";

/** No record is shorter, and this much of it gives its size. */
const SIZE_KNOWN = 6;
const SALT_RANGE = 0x40000000;

/** @internal */
export interface Framing {
  checksum: Crc32;
  /** The CRC covers the record from this byte on. */
  checkedFrom: number;
  sizeOf(view: DataView, at: number): number;
}

/**
 * Gets each whole record with its bytes. Gets anything else that is not blank without bytes,
 * with the size that it claims to have. Returning false ends the scan.
 */
export type Visit = (offset: number, size: number, record?: Uint8Array) => void | false;

export function recordCrc(framing: Framing, record: Uint8Array, place: number): number {
  const covered = record.subarray(framing.checkedFrom, record.length - 4);
  return (framing.checksum(covered) ^ (place % SALT_RANGE)) >>> 0;
}

/** Scans from `base + offset` to `base + limit`. A record's place is `origin` plus its offset. */
export function scan(
  io: Runner,
  framing: Framing,
  base: number,
  origin: number,
  offset: number,
  limit: number,
  visit: Visit,
  next: Step,
): Step {
  const load = (length: number): Step =>
    offset < limit ? io.read(base + offset, Math.min(length, limit - offset), examine) : next;

  const examine = (bytes: Uint8Array): Step => {
    const view = viewOf(bytes);
    for (let at = 0; at < bytes.length;) {
      let size = 1;
      let skip = 1;
      let record;
      let blank = false;
      if (bytes[at] !== MARKER) {
        // Never past the page, so that the visitor hears of every page that holds something.
        const rest = bytes.subarray(at, Math.min(bytes.length, at + PAGE - (offset % PAGE)));
        const marker = rest.indexOf(MARKER);
        skip = marker < 0 ? rest.length : marker;
        blank = isBlank(rest.subarray(0, skip));
      } else if (offset + SIZE_KNOWN <= limit) {
        if (at + SIZE_KNOWN > bytes.length) break;
        size = framing.sizeOf(view, at);
        if (offset + size <= limit) {
          if (at + size > bytes.length) return load(Math.max(size, WINDOW));
          record = bytes.subarray(at, at + size);
          if (view.getUint32(at + size - 4) === recordCrc(framing, record, origin + offset)) {
            skip = size;
          } else record = undefined;
        }
      }
      if (!blank && visit(offset, size, record) === false) return next;
      at += skip;
      offset += skip;
    }
    return load(WINDOW);
  };
  return load(WINDOW);
}
