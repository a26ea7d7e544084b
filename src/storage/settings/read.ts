import { otherSpelling } from "../../common/spelling.js";
import { binaryString, decodeText } from "../../common/text.js";
import { ITEM_COST } from "../../common/pace.js";
import { goOn, type Job, type Task } from "../../jobs/task.js";
import { mounting } from "../journal/mount.js";
import { retryOnce, type Retrying } from "../journal/open.js";
import { encodeKey, nameAt, valueAt } from "./entries.js";
import { hashOf } from "./key-index.js";
import type { Held, Table } from "./table.js";

/** @internal */
interface Get extends Job, Retrying, Held {
  journal: Table;
  encodedKey: Uint8Array;
  respelled?: boolean;
}

/** The result is the key's value, or undefined. */
export function getJob(table: Table, key: string): Get {
  return {
    step: get,
    restart: get,
    caught: retryOnce,
    journal: table,
    encodedKey: encodeKey(key),
    // It writes nothing, so it may overtake an erase elsewhere on the chip.
    action: "read",
    firstByte: table.start,
    endByte: table.start + table.region.size,
  };
}

function get(job: Get): Task | void {
  const table = job.journal;
  if (table.isStale()) {
    job.recordOffset = undefined;
    return mounting(table);
  }
  const row = table.rowOf(job.encodedKey, hashOf(job.encodedKey), job);
  if (typeof row !== "number") return row;
  if (row < 0) return tryOtherSpelling(job);
  job.result = valueAt(job.record as Uint8Array, job.entryAt as number);
}

function tryOtherSpelling(job: Get): Task | void {
  const other = !job.respelled && otherSpelling(job.encodedKey);
  if (!other) return;
  job.encodedKey = other;
  job.respelled = true;
  return job;
}

/** @internal */
interface List extends Job, Retrying, Held {
  journal: Table;
  row: number;
  result: string[];
  /** The same keys, in a form that sorts alike on every runtime. */
  names: string[];
}

export function listJob(table: Table): List {
  return {
    step: beginList,
    restart: beginList,
    caught: retryOnce,
    journal: table,
    row: 0,
    result: [],
    names: [],
  };
}

function beginList(job: List): Task {
  if (job.journal.isStale()) return mounting(job.journal);
  job.row = 0;
  job.result = [];
  job.names = [];
  job.recordOffset = undefined;
  return goOn(job, listKey);
}

/** Sorts as it goes, since one sort of all the keys would hold up the event loop. */
function listKey(job: List): Task | void {
  if (job.row === job.journal.index.rowCount) return;
  const first = job.journal.readingAhead(job.row, job);
  if (first) return first;
  const bytes = nameAt(job.journal.load(job.row++, job), job.entryAt as number);
  const name = binaryString(bytes);
  let low = 0;
  for (let high = job.names.length; low < high;) {
    const middle = (low + high) >> 1;
    if (job.names[middle] < name) low = middle + 1;
    else high = middle;
  }
  job.names.splice(low, 0, name);
  job.result.splice(low, 0, decodeText(bytes));
  if (ITEM_COST) job.journal.queue.spent += ITEM_COST;
  return job;
}

/** In bytes. A key takes 13 beside its text and its value. */
export interface SettingsUsage {
  size: number;
  used: number;
  free: number;
}

export function usageJob(table: Table): Job {
  const step = (job: Job): Task | void => {
    if (table.isStale()) return mounting(table);
    job.result = { size: table.room, used: table.liveWeight, free: table.room - table.liveWeight };
  };
  return { step };
}
