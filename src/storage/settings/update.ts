/** Changes settings. The steps stand in the order in which they run. */

import { joinBytes, listOf, sameBytes } from "../../common/bytes.js";
import { fail } from "../../common/errors.js";
import { otherSpelling } from "../../common/spelling.js";
import { binaryString, isAscii } from "../../common/text.js";
import type { Data } from "../../common/values.js";
import { ITEM_COST } from "../../common/pace.js";
import { goOn, type Job, type Task, type TaskOf } from "../../jobs/task.js";
import { MAX_PAYLOAD, RECORD_OVERHEAD } from "../journal/format.js";
import { preparing, retryOnce, type Retrying } from "../journal/open.js";
import { committing, recordAtTail, rewriting } from "../journal/write.js";
import {
  DELETED,
  encodeChange,
  encodeChanges,
  entryNamed,
  entryEnd,
  nameAt,
  type Change,
} from "./entries.js";
import { hashOf } from "./key-index.js";
import type { Held, Table } from "./table.js";

export type { Change };

/** @internal */
interface Update extends Job, Retrying, Held {
  journal: Table;
  /** The entries as they were given, and how many of their bytes have been gone through. */
  payload: Uint8Array;
  listed: number;
  /** The keys, the last entry for each, and how many have been compared with what is stored. */
  names: string[];
  distinct: Uint8Array[];
  keyCount: number;
  compared: number;
  /** Those that change something, their bytes in all, and the row that each replaces, or -1. */
  changes: Uint8Array[];
  changeCount: number;
  byteCount: number;
  replaced: number[];
  /** What the entries in force will weigh. */
  liveWeight: number;
  committed?: TaskOf<boolean>;
  written?: Uint8Array;
}

export function updateJob(table: Table, changes: readonly Change[]): Job {
  if (!Array.isArray(changes)) fail("ARGUMENT", "changes must be a list of pairs");
  const payload = encodeChanges(changes, encodeChange);
  if (payload.length > MAX_PAYLOAD) fail("RANGE", `one change holds ${MAX_PAYLOAD} bytes at most`);
  // The usual case has no key twice, and none with another spelling.
  const isSingle = changes.length === 1 && isAscii(nameAt(payload, 0));
  const job: Partial<Update> = {
    step: payload.length && !isSingle ? listEntry : begin,
    restart: begin,
    caught: retryOnce,
    deferred: true,
    journal: table,
    payload,
    listed: 0,
    names: listOf(changes.length),
    distinct: isSingle ? [payload] : listOf(changes.length),
    keyCount: isSingle ? 1 : 0,
  };
  return job as Job;
}

export function setJob(table: Table, key: string, value: Data): Job {
  if (value === undefined) fail("ARGUMENT", "give a value, or use delete");
  return updateJob(table, [[key, value]]);
}

function listEntry(job: Update): Task {
  const at = job.listed;
  const name = nameAt(job.payload, at);
  const other = otherSpelling(name);
  job.listed = entryEnd(job.payload, at);
  // Another runtime may have stored the key under other bytes, and must not find its old value.
  if (other) addEntry(job, other, entryNamed(other));
  addEntry(job, name, job.payload.subarray(at, job.listed));
  if (ITEM_COST) job.journal.queue.spent += ITEM_COST;
  return job.listed < job.payload.length ? job : goOn(job, begin);
}

/** The last change of a key decides. */
function addEntry(job: Update, name: Uint8Array, entry: Uint8Array): void {
  const key = binaryString(name);
  const earlier = job.names.indexOf(key);
  const at = earlier < 0 ? job.keyCount++ : earlier;
  job.names[at] = key;
  job.distinct[at] = entry;
}

function begin(job: Update): Task | void {
  const first = preparing(job.journal);
  if (first) return first;
  job.compared = job.changeCount = job.byteCount = 0;
  job.changes = listOf(job.keyCount);
  job.replaced = listOf(job.keyCount);
  job.liveWeight = job.journal.liveWeight;
  job.recordOffset = undefined;
  if (!job.keyCount) return;
  job.step = compareEntry;
  return compareEntry(job);
}

function compareEntry(job: Update): Task {
  const table = job.journal;
  const entry = job.distinct[job.compared];
  const name = nameAt(entry, 0);
  const row = table.rowOf(name, hashOf(name), job);
  if (typeof row !== "number") return row;
  job.compared++;
  const record = job.record as Uint8Array;
  const at = job.entryAt as number;
  const same =
    row < 0 ? entry[0] === DELETED : sameBytes(entry, record.subarray(at, entryEnd(record, at)));
  if (!same) {
    job.replaced[job.changeCount] = row;
    job.changes[job.changeCount++] = entry;
    job.byteCount += entry.length;
    if (row >= 0) job.liveWeight -= table.weightOf(job);
    if (entry[0] !== DELETED) job.liveWeight += entry.length + RECORD_OVERHEAD;
  }
  if (job.compared === job.keyCount) return goOn(job, commit);
  if (ITEM_COST) table.queue.spent += ITEM_COST;
  return job;
}

function commit(job: Update): Task | void {
  const table = job.journal;
  if (!job.changeCount) return;
  job.changes.splice(job.changeCount);
  const weight = table.weight + job.byteCount + job.changeCount * RECORD_OVERHEAD;
  if (weight > table.room || job.byteCount > MAX_PAYLOAD) return compact(job);
  job.written = recordAtTail(table, joinBytes(job.changes));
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
  return goOn(job, end, rewriting(table, table.snapshot(job.replaced, job.changes)));
}

function end(job: Update): void {
  job.journal.settle();
}
