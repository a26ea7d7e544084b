/**
 * Appends to the ring.
 *
 * A write that a power cut tears can read as blank, and must still not be written over. So a
 * record normally starts with a claim: its first byte, programmed on its own. That doubles the
 * time, so long runs go without, flag their records as quick, and the next start skips a page.
 */

import { copyBytes } from "../../common/bytes.js";
import { fail } from "../../common/errors.js";
import { checkType, toBytes, type Data } from "../../common/values.js";
import { goOn, type Job, type Task, type TaskOf } from "../../jobs/task.js";
import { writing, type Write } from "../checked.js";
import { PAGE } from "../sizes.js";
import {
  DATA,
  encodeRecord,
  HEADER_SIZE,
  LONG_RUN,
  MAX_DATA,
  RECORDS_END,
  RECORDS_START,
  type Entry,
  type Header,
} from "./format.js";
import { mounting } from "./mount.js";
import type { Ring } from "./ring.js";
import { checkingExpendable, giveUp, nextSequence, preparingSpare } from "./sector.js";

/** A batch is written this many bytes at a time. */
const BATCH_BYTES = 1024;
/** Bounds the time of a step. */
const MOST_ENCODED = 4;

export interface NewRecord {
  data: Data;
  time?: number;
}

/** @internal */
interface Append extends Job, Entry {
  ring: Ring;
}

export function appendJob(ring: Ring, given: Data, time?: number): Append {
  const bytes = given instanceof Uint8Array ? given : toBytes(given, "data");
  const length = bytes.length;
  time = time ?? Math.floor(Date.now());
  if (length > MAX_DATA || typeof time !== "number" || !isFinite(time)) refuseRecord(length, time);
  const data = copyBytes(bytes, 0, length);
  return { step: appendRecord, ring, entryKind: DATA, time, data };
}

function refuseRecord(length: number, time: number): never {
  if (length > MAX_DATA) fail("RANGE", `a record holds ${MAX_DATA} bytes at most`);
  checkType(time, "number", "time");
  fail("RANGE", "time must be finite");
}

/** The usual case, in one step: a short record that fits the sector in use. */
function appendRecord(job: Append): Task | void {
  const ring = job.ring;
  if (ring.isStale()) return mounting(ring);
  const quick = ++ring.runLength > LONG_RUN;
  const id = ring.endId();
  const record = encodeRecord(job, id, ring.baseTime, quick, ring.crc32);
  const length = record.length;
  if (length > ring.pieceBytes || ring.tail + length > ring.clearTo) return appendSlowly(job);

  const address = id % ring.region.size;
  const isOnePiece = ring.quick && (address % PAGE) + length <= PAGE;
  if (isOnePiece ? !ring.write(address, record) : !writeInPieces(ring, address, record)) {
    abandonSector(ring);
    return appendSlowly(job);
  }
  ring.tail += length;
  ring.quick = quick;
  ring.lastTime = job.time;
  ring.settle();
  job.result = id;
}

/** The claim if one is needed, and then the rest by pages. */
function writeInPieces(ring: Ring, address: number, record: Uint8Array): boolean {
  for (let done = 0; done < record.length;) {
    const at = address + done;
    const end = done || ring.quick ? Math.min(done + PAGE - (at % PAGE), record.length) : 1;
    if (!ring.write(at, record.subarray(done, end))) return false;
    done = end;
  }
  return true;
}

function appendSlowly(job: Append): Task {
  const task = appending(job.ring, [job]);
  return goOn(job, () => void (job.result = (task.result as number[])[0]), task);
}

export function batchJob(ring: Ring, records: readonly NewRecord[]): Job {
  if (!Array.isArray(records)) fail("ARGUMENT", "records must be an array of { data, time }");
  const entries: Entry[] = [];
  for (const record of records)
    entries.push(appendJob(ring, record && record.data, record && record.time));
  const begin = (job: Job) => {
    if (ring.isStale()) return mounting(ring);
    ring.runLength += entries.length > 1 ? LONG_RUN + 1 : 1;
    const task = appending(ring, entries);
    return goOn(job, () => void (job.result = task.result), task);
  };
  return { step: begin };
}

/** @internal */
interface Appending extends TaskOf<number[]> {
  ring: Ring;
  entries: Entry[];
  /** The ids of the entries that are durable. */
  result: number[];
  /** The records that go out together, and their bytes in all. */
  records: Uint8Array[];
  length: number;
  written?: TaskOf<boolean>;
  failures: number;
}

/** Every other case: any number of entries of any length, across sectors, and past failures. */
export function appending(ring: Ring, entries: Entry[]): TaskOf<number[]> {
  const task: Appending = {
    step: gather,
    ring,
    entries,
    result: [],
    records: [],
    length: 0,
    failures: 0,
  };
  return task;
}

function gather(task: Appending): Task | void {
  const ring = task.ring;
  if (task.result.length === task.entries.length) return ring.settle();
  const quick = ring.runLength > LONG_RUN;
  for (let encoded = 0; task.length < BATCH_BYTES; encoded++) {
    const entry = task.entries[task.result.length + task.records.length];
    if (!entry) break;
    if (encoded === MOST_ENCODED) return goOn(task, gather);
    const record = encodeRecord(
      entry,
      ring.endId() + task.length,
      ring.baseTime,
      quick,
      ring.crc32,
    );
    if (ring.tail + task.length + record.length > RECORDS_END) break;
    task.records.push(record);
    task.length += record.length;
  }

  // Data leaves a sector free, so that a full log still has room for its cursor.
  const sequence = task.length ? ring.sequence : nextSequence(ring);
  const check = isData(task) ? checkingExpendable(ring, ring.following(sequence)) : undefined;
  return goOn(task, task.length ? writeRecords : prepareSector, check);
}

function isData(task: Appending): boolean {
  return task.entries[0].entryKind === DATA;
}

function prepareSector(task: Appending): Task {
  const ring = task.ring;
  const baseTime = isData(task) ? task.entries[task.result.length].time : ring.baseTime;
  return goOn(task, enterSpare, preparingSpare(ring, baseTime, false));
}

function enterSpare(task: Appending): Task {
  const ring = task.ring;
  const spare = ring.spare as Header;
  ring.sequence = spare.sequence;
  ring.baseTime = spare.baseTime;
  ring.tail = RECORDS_START;
  ring.clearTo = 0;
  ring.spare = undefined;
  ring.quick = ring.skipped = ring.evicting = false;
  return goOn(task, gather);
}

function writeRecords(task: Appending): Task {
  const ring = task.ring;
  const sector = ring.addressOf(ring.sequence);
  const address = sector + ring.tail;
  const bytes = new Uint8Array(task.length);
  let at = 0;
  for (const record of task.records) {
    bytes.set(record, at);
    at += record.length;
  }

  const writes: Write[] = [];
  if (ring.skipped) writes.push([sector + HEADER_SIZE + ring.tail / PAGE, new Uint8Array(1)]);
  writes.push([address, bytes, !ring.quick]);
  task.written = writing(ring, writes);
  return goOn(task, afterWrite, task.written);
}

function afterWrite(task: Appending): Task {
  const ring = task.ring;
  if ((task.written as TaskOf<boolean>).result) {
    for (const record of task.records) {
      task.result.push(ring.endId());
      ring.tail += record.length;
    }
    ring.quick = ring.runLength > LONG_RUN;
    ring.skipped = false;
    if (isData(task)) {
      ring.clearTo = RECORDS_END;
      ring.lastTime = task.entries[task.result.length - 1].time;
    }
  } else {
    if (++task.failures >= ring.sectorCount) giveUp(ring);
    abandonSector(ring);
  }
  task.records = [];
  task.length = 0;
  return goOn(task, gather);
}

/**
 * A failed write may yet read as whole, so nothing in the sector counts from there on. Listing the
 * address twice says that the sector is only suspect: it is tested when its turn comes again.
 */
function abandonSector(ring: Ring): void {
  const address = ring.addressOf(ring.sequence) + ring.tail;
  ring.listFailures(ring.sequence, [address, address]);
  ring.tail = RECORDS_END;
  // The spare's header does not list this failure.
  if (ring.spare) ring.distrust(ring.spare.sequence);
  ring.spare = undefined;
}
