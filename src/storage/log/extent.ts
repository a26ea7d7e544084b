/** How full a log is, from where its records start and end. Nothing here reads the flash. */

import { SECTOR } from "../sizes.js";
import { RECORDS_END, RECORDS_START } from "./format.js";

const ROOM = RECORDS_END - RECORDS_START;

/** All in bytes, with the overhead of records counted. */
export interface LogUsage {
  /** What the sectors that work can hold. With "refuse", one of them does not count. */
  size: number;
  /** From the oldest record to the log's end. */
  used: number;
  /** What can be appended before the log gives FULL or, without "refuse", overwrites a record. */
  free: number;
  /** From the first record past the cursor to the log's end. */
  pending: number;
}

/** @internal */
export interface Extent {
  sectorCount: number;
  /** The sector in use, and where in it the next record goes. */
  sequence: number;
  tail: number;
  /** As in a header. */
  failures: readonly number[];
  refuses: boolean;
}

/** The addresses of the failures that are listed once. */
export function retiredOf(failures: readonly number[]): number[] {
  return failures.filter((at, i) => at !== failures[i - 1] && at !== failures[i + 1]);
}

/** The first sequence number from `from` on whose sector holds this address. */
function turnOf(log: Extent, address: number, from: number): number {
  const count = log.sectorCount;
  return from + ((Math.floor(address / SECTOR) - (from % count) + count) % count);
}

/** The bytes from a record to the log's end, less what failed sectors could not take. */
function bytesFrom(log: Extent, id: number | undefined): number {
  if (id === undefined) return 0;
  const first = Math.floor(id / SECTOR);
  let bytes = (log.sequence - first) * ROOM + log.tail - (id % SECTOR);
  log.failures.forEach((at, i) => {
    if (at !== log.failures[i - 1] && turnOf(log, at, first) <= log.sequence)
      bytes -= RECORDS_END - Math.max(at % SECTOR, RECORDS_START);
  });
  return bytes;
}

/** The bytes that fit before the sector of the record `kept` has to go. */
function roomBefore(log: Extent, kept: number | undefined): number {
  const next = log.sequence + 1;
  // Without such a record, it is the one that is appended next.
  const first = log.tail < RECORDS_END ? log.sequence : next;
  let last = (kept === undefined ? first : Math.floor(kept / SECTOR)) + log.sectorCount - 1;
  if (log.refuses) {
    // Data leaves a sector that has never failed free for the cursor.
    while (last >= next && log.failures.some((at) => turnOf(log, at, last) === last)) last--;
    if (last-- < next) return 0;
  }
  const retired = retiredOf(log.failures).filter((at) => turnOf(log, at, next) <= last);
  return RECORDS_END - log.tail + Math.max(last - log.sequence - retired.length, 0) * ROOM;
}

/** Takes the ids of the oldest record and of the first past the cursor, where there are such. */
export function logUsage(log: Extent, oldest?: number, firstPending?: number): LogUsage {
  const sectors = log.sectorCount - retiredOf(log.failures).length - (log.refuses ? 1 : 0);
  const size = Math.max(sectors, 0) * ROOM;
  return {
    size,
    used: Math.min(bytesFrom(log, oldest), size),
    free: roomBefore(log, log.refuses ? firstPending : oldest),
    pending: Math.min(bytesFrom(log, firstPending), size),
  };
}
