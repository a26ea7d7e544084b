/**
 * Appends to the ring.
 *
 * A write that a power cut tears can read as blank, and must still not be written over. So a
 * record normally starts with a claim: its first byte, programmed on its own. That doubles the
 * time, so long runs go without, flag their records as quick, and the next start skips a page.
 */

import { fail } from "../../common/errors.js";
import type { Step } from "../../jobs/step.js";
import {
  DATA,
  encodeHeader,
  encodeRecord,
  EVICTING,
  HEADER_SIZE,
  MAX_RETIRED,
  RECORDS_END,
  RECORDS_START,
  type Entry,
} from "./format.js";
import { readRecords } from "./read.js";
import type { Ring } from "./ring.js";
import { PAGE, SECTOR } from "../sizes.js";

/** A batch is written this many bytes at a time. */
const BATCH_BYTES = 1024;
/** After this many records, a run is long enough to be worth losing part of a page at a restart. */
const LONG_RUN = 32;

/** Pushes the id of each entry onto `ids` once it is durable. */
export function appendAll(ring: Ring, entries: Entry[], ids: number[], next: Step): Step {
  const io = ring.io;
  let failures = 0;
  ring.runLength += entries.length > 1 ? LONG_RUN + 1 : 1;

  const write = (): Step => {
    if (ids.length === entries.length) return next;
    const origin = ring.sequence * SECTOR;
    const start = ring.tail;
    const records: Uint8Array[] = [];
    let end = start;
    for (let i = ids.length; i < entries.length && end - start < BATCH_BYTES; i++) {
      entries[i].quick = ring.runLength > LONG_RUN;
      const record = encodeRecord(entries[i], origin + end, ring.baseTime, ring.framing);
      if (end + record.length > RECORDS_END) break;
      records.push(record);
      end += record.length;
    }

    const entry = entries[ids.length];
    const isData = entry.entryKind === DATA;
    const target = records.length ? ring.sequence : ring.following(ring.sequence);
    const proceed = records.length
      ? () => program(records, end)
      : () => prepareSpare(ring, isData ? entry.time : ring.baseTime, false, enterSpare);
    // Data leaves a sector free, so that a full log still has room for its cursor.
    return isData && ring.refuses
      ? whenExpendable(ring, ring.following(target), proceed)
      : proceed();
  };

  const enterSpare = (): Step => {
    const spare = ring.spare as NonNullable<Ring["spare"]>;
    ring.sequence = spare.sequence;
    ring.baseTime = spare.baseTime;
    ring.tail = RECORDS_START;
    ring.spare = undefined;
    ring.quick = ring.skipped = ring.evicting = false;
    return write;
  };

  const program = (records: Uint8Array[], end: number): Step => {
    const address = ring.addressOf(ring.sequence);
    const start = ring.tail;
    let bytes = records[0];
    if (records.length > 1) {
      bytes = new Uint8Array(end - start);
      records.reduce((at, record) => (bytes.set(record, at), at + record.length), 0);
    }
    const durable = (): Step => {
      for (const record of records) {
        ids.push(ring.sequence * SECTOR + ring.tail);
        ring.tail += record.length;
      }
      ring.quick = entries[ids.length - 1].quick;
      ring.skipped = false;
      return write;
    };
    const worn = (): Step => {
      if (++failures >= ring.sectorCount) fail("VERIFY", "the log is worn out");
      ring.failures = ring.failures.concat(address + start).slice(-MAX_RETIRED);
      ring.tail = RECORDS_END;
      // Its header does not list this failure.
      ring.spare = undefined;
      return write;
    };
    if (ring.quick) return io.change(address + start, bytes, durable, worn);
    const body = () => io.change(address + start + 1, bytes.subarray(1), durable, worn);
    const claim = () => io.change(address + start, bytes.subarray(0, 1), body, worn);
    if (!ring.skipped) return claim();
    return io.change(address + HEADER_SIZE + start / PAGE, new Uint8Array(1), claim, worn);
  };
  return write;
}

/** Erases the next sector that still works, and gives it its header. */
export function prepareSpare(ring: Ring, baseTime: number, ahead: boolean, next: Step): Step {
  const io = ring.io;
  let sequence = ring.sequence;

  const tryNext = (): Step => {
    sequence = ring.following(sequence);
    if (sequence - ring.sequence >= ring.sectorCount) fail("VERIFY", "the log is worn out");
    return whenExpendable(ring, sequence, evict);
  };
  const evict = (): Step => {
    ring.newest = Math.max(ring.newest, sequence);
    if (ring.evicting) return erase;
    ring.evicting = true;
    const mark = ring.addressOf(ring.sequence) + HEADER_SIZE;
    return io.change(mark, new Uint8Array([EVICTING]), erase, erase);
  };
  const erase = (): Step => {
    const address = ring.addressOf(sequence);
    const header = {
      sequence,
      baseTime,
      lead: ahead ? sequence - ring.sequence : 0,
      firstId: ring.firstId,
      uploaded: ring.uploaded,
      failures: ring.failures,
    };
    const bytes = encodeHeader(header, ring.sectorCount, ring.framing.checksum);
    const worn = () => {
      // A sector that drops off the list is tried again in its turn, and retired again.
      ring.failures = ring.failures.concat(address).slice(-MAX_RETIRED);
      return tryNext;
    };
    const done = () => ((ring.spare = header), next);
    // The copy goes first, so a sector whose main header can be read at all has one that is sound.
    const main = () => io.change(address, bytes, done, worn);
    const copy = () => io.change(address + RECORDS_END, bytes, main, worn);
    return io.change(address, SECTOR, copy, worn);
  };
  return ring.spare ? next : tryNext;
}

/** Fails with FULL if starting `sequence` would overwrite a record that is not uploaded. */
function whenExpendable(ring: Ring, sequence: number, next: Step): Step {
  if (!ring.refuses || sequence <= ring.expendable) return next;
  const range = {
    fromId: ring.uploaded + 1,
    toId: (sequence - ring.sectorCount + 1) * SECTOR - 1,
  };
  const refuse = () => fail("FULL", "the log is full");
  return readRecords(ring, ring.io, range, refuse, () => {
    ring.expendable = sequence;
    return next;
  });
}
