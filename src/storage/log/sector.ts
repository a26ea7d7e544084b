/** Makes the next sector ready for records. The steps stand in the order in which they run. */

import { fail } from "../../common/errors.js";
import { goOn, type Task, type TaskOf } from "../../jobs/task.js";
import { erasingChecked, failIgnored, writing, type Write } from "../checked.js";
import { PAGE, SECTOR } from "../sizes.js";
import {
  encodeHeader,
  EVICTING,
  FAILED_TWICE,
  HEADER_SIZE,
  RECORDS_END,
  type Header,
} from "./format.js";
import type { Ring } from "./ring.js";
import { findingFirst } from "./search.js";

/** @internal */
interface Preparation extends Task {
  ring: Ring;
  baseTime: number;
  ahead: boolean;
  sequence: number;
  /** The erase or write whose result the next step takes. */
  outcome?: TaskOf<boolean>;
  header?: Header;
  /** Of this sector: its cells have passed the test, and its writes have failed once. */
  tested?: boolean;
  retried?: boolean;
  /** Sectors in which a write left no trace. */
  ignoring: number;
}

/** Leaves the next sector that works in `ring.spare`, erased and with its header. */
export function preparingSpare(ring: Ring, baseTime: number, ahead: boolean): Task | void {
  if (ring.spare) return;
  const sequence = nextSequence(ring);
  const task: Preparation = { step: pickSector, ring, baseTime, ahead, sequence, ignoring: 0 };
  return task;
}

/** Sectors below `newest` have been passed over, and a header after them may say so. */
export function nextSequence(ring: Ring): number {
  return Math.max(ring.sequence + 1, ring.newest);
}

function pickSector(task: Preparation): Task {
  const ring = task.ring;
  task.sequence = ring.toTry(task.sequence);
  if (task.sequence >= ring.sequence + ring.sectorCount) giveUp(ring);
  task.tested = task.retried = false;
  return goOn(task, evict, checkingExpendable(ring, task.sequence));
}

/** The mark drops the oldest records before their erase can leave some of them readable. */
function evict(task: Preparation): Task {
  const ring = task.ring;
  ring.unsettle();
  ring.newest = Math.max(ring.newest, task.sequence);
  if (!ring.evicting) {
    ring.evicting = true;
    ring.write(ring.addressOf(ring.sequence) + HEADER_SIZE, new Uint8Array([EVICTING]));
  }
  return goOn(task, erase);
}

function erase(task: Preparation): Task {
  task.outcome = erasingChecked(task.ring, task.ring.addressOf(task.sequence), SECTOR, true);
  return goOn(task, afterErase, task.outcome);
}

function afterErase(task: Preparation): Task {
  if (!succeeded(task)) return retire(task);
  const failedBefore = task.ring.failedAt(task.sequence) !== undefined;
  return failedBefore && !task.tested ? testCells(task) : writeHeader(task);
}

/** A failure may have been a dip in the supply, so the sector gets to show that every bit programs. */
function testCells(task: Preparation): Task {
  const address = task.ring.addressOf(task.sequence);
  const zeros = new Uint8Array(PAGE);
  const writes: Write[] = [];
  for (let offset = 0; offset < SECTOR; offset += PAGE) writes.push([address + offset, zeros]);
  task.outcome = writing(task.ring, writes);
  return goOn(task, afterTest, task.outcome);
}

function afterTest(task: Preparation): Task {
  if (!succeeded(task)) return retry(task);
  task.tested = true;
  return erase(task);
}

function writeHeader(task: Preparation): Task {
  const ring = task.ring;
  const address = ring.addressOf(task.sequence);
  ring.listFailures(task.sequence, []);
  task.header = {
    sequence: task.sequence,
    baseTime: task.baseTime,
    lead: task.ahead ? task.sequence - ring.sequence : 0,
    firstId: ring.firstId,
    uploaded: ring.uploaded,
    failures: ring.failures,
  };
  const bytes = encodeHeader(task.header, ring.sectorCount, ring.crc32);
  // The copy goes first, so a sector whose main header can be read at all has one that is sound.
  task.outcome = writing(ring, [
    [address + RECORDS_END, bytes],
    [address, bytes],
  ]);
  return goOn(task, afterHeader, task.outcome);
}

function afterHeader(task: Preparation): Task | void {
  if (!succeeded(task)) return retry(task);
  task.ring.spare = task.header;
}

function succeeded(task: Preparation): boolean {
  return !!(task.outcome as TaskOf<boolean>).result;
}

function retry(task: Preparation): Task {
  if (task.retried) return retire(task);
  task.retried = true;
  return erase(task);
}

function retire(task: Preparation): Task {
  const ring = task.ring;
  const address = ring.addressOf(task.sequence);
  // One sector may be dead. Two are a chip that takes no writes, and going on would erase the log.
  if (ring.ignored && task.ignoring++) giveUp(ring);
  ring.listFailures(task.sequence++, [ring.ignored ? address : address + FAILED_TWICE]);
  return goOn(task, pickSector);
}

export function giveUp(ring: Ring): never {
  if (ring.ignored) failIgnored();
  fail("VERIFY", "the log is worn out");
}

/** Fails with FULL if starting `sequence` would overwrite a record that is not uploaded. */
export function checkingExpendable(ring: Ring, sequence: number): Task | void {
  if (!ring.refuses || sequence <= ring.expendable) return;
  const pending = findingFirst(
    ring,
    ring.uploaded + 1,
    (sequence - ring.sectorCount + 1) * SECTOR - 1,
  );
  const judge = () => {
    if (pending.result) fail("FULL", "the log is full");
    // The sector in use is still gaining records.
    ring.expendable = Math.min(sequence, ring.sequence + ring.sectorCount - 1);
  };
  return { step: (task: Task) => goOn(task, judge, pending) };
}
