/** Finds where the log ends, whatever a power cut left there. */

import { isBlank } from "../../common/bytes.js";
import { fail } from "../../common/errors.js";
import type { Step } from "../../jobs/step.js";
import { checkVacant } from "../header.js";
import {
  CURSOR,
  decodeRecord,
  encodeHeader,
  EVICTING,
  FIRST_ID,
  HEADER_SIZE,
  MAP_SIZE,
  RECORDS_END,
  RECORDS_START,
  type Header,
} from "./format.js";
import type { Ring } from "./ring.js";
import { PAGE, SECTOR } from "../sizes.js";

/**
 * A binary search for the highest sequence number. Damaged and retired sectors can mislead it,
 * so its answer stands only once four sound sectors after it prove to be older.
 */
function findNewest(ring: Ring, next: (newest?: Header) => Step | void): Step {
  const count = ring.sectorCount;
  let best: Header | undefined;
  let stride = count;
  let distance = 0;
  let older = 0;

  const probe = (): Step | void => {
    if (distance >= count || older > 3) return next(best);
    if (best) stride = stride > 1 ? Math.ceil(stride / 2) : 0;
    const at = best ? best.sequence + (stride || ++distance) : distance++;
    return ring.readHeader(ring.io, at, (header) => {
      if (header && (header.sequence - at) % count) fail("CORRUPT", "the log starts elsewhere");
      if (header && (!best || header.sequence > best.sequence)) {
        best = header;
        ring.failures = header.failures;
        stride = stride || count;
        distance = older = 0;
      } else if (header && !stride && ring.failedAt(at) === undefined) older++;
      return probe;
    });
  };
  return probe;
}

/**
 * Gives every sector from `index` on a header of lap 0, which holds no records. With those the
 * search needs no special case for a log that has yet to wrap.
 */
function markUnused(ring: Ring, index: number, vacant: boolean, next: Step): Step {
  const io = ring.io;
  const count = ring.sectorCount;
  const headerFor = (sequence: number) =>
    encodeHeader(
      { sequence, lead: 0, baseTime: 0, firstId: 0, uploaded: 0, failures: [] },
      count,
      ring.framing.checksum,
    );
  const mark = (): Step => {
    if (index >= count || io.region.readOnly) return next;
    const address = index * SECTOR;
    const write = () => io.change(address, headerFor(index++), mark, mark);
    return io.read(address, HEADER_SIZE, (bytes) =>
      isBlank(bytes) ? write : io.change(address, SECTOR, write, write),
    );
  };

  ring.sequence = ring.newest = count - 1;
  ring.tail = RECORDS_END;
  ring.baseTime = 0;
  ring.evicting = true;
  if (!vacant) return mark;
  const expected = (address: number, window: Uint8Array) => {
    if (address % SECTOR === 0) window.set(headerFor(address / SECTOR));
  };
  return checkVacant(io, 0, expected, mark);
}

/**
 * Makes the header's sector the one in use, and applies its cursor and clear records. Where the
 * last write may be torn, visibly or not, the tail moves past every page that it can have touched.
 */
function survey(
  ring: Ring,
  header: Header,
  next: (hasRecords: boolean, map: Uint8Array) => Step | void,
): Step {
  let end = RECORDS_START;
  let suspect = 0;
  const visit = (offset: number, size: number, record?: Uint8Array) => {
    if (record) {
      const entry = decodeRecord(record, header.baseTime);
      if (entry.entryKind === CURSOR) ring.uploaded = entry.time;
      if (entry.entryKind === FIRST_ID) ring.firstId = entry.time;
      end = offset + size;
      suspect = entry.quick ? end : 0;
    } else suspect = Math.max(suspect, offset + size - 1);
  };
  const withMap = (map: Uint8Array) => {
    map.forEach((byte, page) => {
      if (byte !== 0xff && page * PAGE >= end) suspect = Math.max(suspect, page * PAGE);
    });
    const closed =
      header.sequence < ring.sectorCount || ring.failedAt(header.sequence) !== undefined;
    ring.sequence = header.sequence;
    ring.baseTime = header.baseTime;
    ring.tail = closed ? RECORDS_END : Math.min(suspect ? (suspect | 0xff) + 1 : end, RECORDS_END);
    ring.skipped = suspect > 0;
    ring.evicting = map[0] !== 0xff;
    return next(end > RECORDS_START, map);
  };
  const readMap = () =>
    ring.io.read(ring.addressOf(header.sequence) + HEADER_SIZE, MAP_SIZE, withMap);
  return ring.scanSector(ring.io, header.sequence, RECORDS_START, RECORDS_END, visit, readMap);
}

export function mount(ring: Ring, next: Step): Step {
  const io = ring.io;
  ring.spare = undefined;
  ring.quick = ring.skipped = false;
  ring.expendable = 0;

  return findNewest(ring, (newest) => {
    if (!newest || newest.sequence < ring.sectorCount) {
      return markUnused(ring, newest ? newest.sequence + 1 : 0, !newest, next);
    }
    const sequence = (ring.newest = newest.sequence);
    ring.firstId = newest.firstId;
    ring.uploaded = newest.uploaded;

    let earlier: Header | undefined;
    let before: Partial<Ring> = { sequence: sequence - 1, tail: RECORDS_END, evicting: true };

    const decide = (hasRecords: boolean, map: Uint8Array): Step => {
      if (!hasRecords && (newest.fromCopy || map[MAP_SIZE - 1] !== 0xff)) {
        // Its header may be torn, so it will be erased again. A full page map says so even
        // if that erase is cut short and leaves the header readable.
        Object.assign(ring, before);
        if (io.region.readOnly || !isBlank(map)) return next;
        return io.change(
          ring.addressOf(sequence) + HEADER_SIZE,
          new Uint8Array(MAP_SIZE),
          next,
          next,
        );
      }
      if (earlier && !hasRecords && !ring.skipped && isBlank(map)) {
        Object.assign(ring, before, { spare: newest });
      } else if (map[0] === EVICTING) ring.newest = ring.following(sequence);
      return next;
    };
    const surveyFrom = (header: Header): Step =>
      survey(ring, header, (hasRecords, map) => {
        if (header === newest) return decide(hasRecords, map);
        before = Object.assign({}, ring);
        return surveyFrom(newest);
      });

    // If the newest sector was erased ahead, the one that was in use then may still be.
    if (!newest.lead) return surveyFrom(newest);
    return ring.readHeader(io, sequence - newest.lead, (header) => {
      if (header && header.sequence === sequence - newest.lead) earlier = header;
      return surveyFrom(earlier || newest);
    });
  });
}
