/** Changes settings. The steps stand in the order in which they run. */

import { sameBytes } from "../../common/bytes.js";
import { fail } from "../../common/errors.js";
import { binaryString } from "../../common/text.js";
import type { Data } from "../../common/values.js";
import { goOn, type Job, type Task, type TaskOf } from "../../jobs/task.js";
import { MAX_PAYLOAD, RECORD_OVERHEAD } from "../journal/format.js";
import { preparing, retryOnce, type Retrying } from "../journal/open.js";
import { committing, recordAtTail, rewriting } from "../journal/write.js";
import { DELETED, encodeEntry, entryEnd, nameAt } from "./entries.js";
import { hashOf } from "./key-index.js";
import type { Held, Table } from "./table.js";

/** A key and its new value. Without a value the key is deleted. */
export type Change = readonly [key: string, value: Data | undefined];

/** @internal */
interface Update extends Job, Retrying, Held {
  journal: Table;
  /** One for each key, and how many of them have been compared with what is stored. */
  entries: Uint8Array[];
  compared: number;
  /** Those that change something, their bytes in all, and the rows that they replace. */
  changes: Uint8Array[];
  length: number;
  replaced: number[];
  /** What the entries in force will weigh. */
  liveWeight: number;
  committed?: TaskOf<boolean>;
  written?: Uint8Array;
}

export function updateJob(table: Table, changes: readonly Change[]): Job {
  if (!Array.isArray(changes)) fail("ARGUMENT", "changes must be a list of [key, value] pairs");
  const entries: Uint8Array[] = [];
  const names: string[] = [];
  let length = 0;
  for (const change of changes) {
    if (!Array.isArray(change)) fail("ARGUMENT", "each change must be a [key, value] pair");
    const entry = encodeEntry(change[0], change[1]);
    length += entry.length;
    if (length > MAX_PAYLOAD) fail("RANGE", `one change holds ${MAX_PAYLOAD} bytes at most`);
    // The last change of a key decides.
    const name = changes.length > 1 ? binaryString(nameAt(entry, 0)) : "";
    const earlier = names.indexOf(name);
    entries[earlier < 0 ? names.push(name) - 1 : earlier] = entry;
  }
  const job: Partial<Update> = {
    step: begin,
    restart: begin,
    caught: retryOnce,
    deferred: true,
    journal: table,
    entries,
  };
  return job as Job;
}

export function setJob(table: Table, key: string, value: Data): Job {
  if (value === undefined) fail("ARGUMENT", "give a value, or use delete");
  return updateJob(table, [[key, value]]);
}

function begin(job: Update): Task | void {
  const first = preparing(job.journal);
  if (first) return first;
  job.compared = job.length = 0;
  job.changes = [];
  job.replaced = [];
  job.liveWeight = job.journal.liveWeight;
  job.recordOffset = undefined;
  if (job.entries.length) return compareEntry(job);
}

function compareEntry(job: Update): Task {
  const table = job.journal;
  const entry = job.entries[job.compared];
  const name = nameAt(entry, 0);
  const row = table.find(name, hashOf(name), job);
  if (typeof row !== "number") return goOn(job, compareEntry, row);
  job.compared++;
  const record = job.record as Uint8Array;
  const at = job.entryAt as number;
  const same =
    row < 0 ? entry[0] === DELETED : sameBytes(entry, record.subarray(at, entryEnd(record, at)));
  if (!same) {
    job.changes.push(entry);
    job.length += entry.length;
    if (row >= 0) job.replaced.push(row);
    if (row >= 0) job.liveWeight -= table.weightOf(job);
    if (entry[0] !== DELETED) job.liveWeight += entry.length + RECORD_OVERHEAD;
  }
  return goOn(job, job.compared < job.entries.length ? compareEntry : commit);
}

function commit(job: Update): Task | void {
  const table = job.journal;
  if (!job.changes.length) return;
  if (table.weight + job.length + job.changes.length * RECORD_OVERHEAD > table.room)
    return compact(job);
  job.written = recordAtTail(table, joined(job.changes, job.length));
  if (!job.written) return compact(job);
  job.committed = committing(table, job.written);
  return goOn(job, afterCommit, job.committed);
}

function afterCommit(job: Update): Task {
  const table = job.journal;
  const record = job.written as Uint8Array;
  if (!(job.committed as TaskOf<boolean>).result) return compact(job);
  table.tail += record.length;
  return goOn(job, end, table.replay(record, table.tail - record.length, job));
}

function compact(job: Update): Task {
  const table = job.journal;
  if (job.liveWeight > table.room) fail("FULL", "the settings are full");
  const added = job.changes.filter((entry) => entry[0] !== DELETED);
  return goOn(job, end, rewriting(table, table.snapshot(job.replaced, added)));
}

function end(job: Update): void {
  job.journal.settle();
}

function joined(entries: Uint8Array[], length: number): Uint8Array {
  if (entries.length === 1) return entries[0];
  const payload = new Uint8Array(length);
  let at = 0;
  for (const entry of entries) {
    payload.set(entry, at);
    at += entry.length;
  }
  return payload;
}
