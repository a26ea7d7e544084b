/** Appends a record, or moves to the other bank. Neither settles: the caller has more to note. */

import { fail } from "../../common/errors.js";
import { goOn, type Task, type TaskOf } from "../../jobs/task.js";
import { erasingChecked, failIgnored, writing, type Write } from "../checked.js";
import {
  COMMITTED,
  JOURNAL_HEADER,
  LENGTH,
  OPENED,
  RECORDS_START,
  encodeRecord,
} from "./format.js";
import type { Journal, Snapshot } from "./journal.js";

/** The record that would hold `payload` at the tail, or nothing if the bank has no room for it. */
export function recordAtTail(journal: Journal, payload: Uint8Array): Uint8Array | undefined {
  const record = encodeRecord(payload, journal.generation, journal.tail, journal.crc32);
  return journal.tail + record.length > RECORDS_START + journal.room ? undefined : record;
}

/**
 * Writes such a record. If the result is true the caller moves the tail past it; if not, the
 * caller must rewrite.
 */
export function committing(journal: Journal, record: Uint8Array): TaskOf<boolean> {
  const address = journal.bank + journal.tail;
  return writing(journal, [
    // The first byte goes alone, so that a torn record is never mistaken for blank flash.
    [address, record.subarray(0, COMMITTED)],
    [address + LENGTH, record.subarray(LENGTH)],
    // The mark comes last, a byte at a time.
    [address + COMMITTED, record.subarray(COMMITTED, LENGTH), true],
  ]);
}

/** @internal */
interface Rewrite extends Task {
  journal: Journal;
  snapshot: Snapshot;
  bank: number;
  tail: number;
  erased?: TaskOf<boolean>;
  written?: TaskOf<boolean>;
}

/** Fills the other bank, and switches to it. Until its mark is set, this one stays in force. */
export function rewriting(journal: Journal, snapshot: Snapshot): Task {
  const bank = journal.otherBank();
  const task: Rewrite = { step: eraseBank, journal, snapshot, bank, tail: RECORDS_START };
  return task;
}

function eraseBank(task: Rewrite): Task {
  task.erased = erasingChecked(task.journal, task.bank, task.journal.bankSize);
  return goOn(task, checkLeftovers, task.erased);
}

/**
 * A bit that will not erase matters only to the write that meets it. But a whole record from an
 * earlier try at this bank would come into force with it.
 */
function checkLeftovers(task: Rewrite): Task {
  if ((task.erased as TaskOf<boolean>).result) return goOn(task, addRecord);
  const scanner = task.journal.scanner(task.bank, task.journal.generation + 1);
  const look = (looking: Task) => {
    if (scanner.bounds.length) failIgnored();
    if (scanner.scanOn()) return looking;
  };
  return goOn(task, addRecord, { step: look });
}

function addRecord(task: Rewrite): Task {
  const journal = task.journal;
  const offset = task.tail;
  if (task.written) checkWritten(task.written);
  const first = task.snapshot.preparing && task.snapshot.preparing();
  if (first) return first;
  const payload = task.snapshot.payloadAt(offset);
  if (!payload) return goOn(task, openBank);
  const record = encodeRecord(payload, journal.generation + 1, offset, journal.crc32);
  task.tail += record.length;
  if (task.tail > RECORDS_START + journal.room) fail("FULL", "the records outgrow a bank");
  return (task.written = writing(journal, [[task.bank + offset, record]]));
}

function openBank(task: Rewrite): Task {
  const journal = task.journal;
  const header = journal.header(journal.generation + 1);
  const writes: Write[] = [
    [task.bank, header],
    [task.bank + journal.bankSize - JOURNAL_HEADER, header],
    [task.bank + OPENED, new Uint8Array(2), true],
  ];
  task.written = writing(journal, writes);
  return goOn(task, switchBanks, task.written);
}

function switchBanks(task: Rewrite): void {
  const journal = task.journal;
  checkWritten(task.written as TaskOf<boolean>);
  journal.bank = task.bank;
  journal.generation++;
  journal.tail = task.tail;
  journal.dirty = false;
  task.snapshot.adopt();
}

export function checkWritten(written: TaskOf<boolean>): void {
  if (!written.result) fail("VERIFY", "the flash did not take a write: it is worn or locked");
}
