/**
 * Appends to the ring.
 *
 * A write that a power cut tears can read as blank, and must still not be written over. So a
 * record normally starts with a claim: its first byte, programmed on its own. That doubles the
 * time, so long runs go without, flag their records as quick, and the next start skips a page.
 */

import { copyBytes, joinBytes, listOf } from "../../common/bytes.js";
import { fail } from "../../common/errors.js";
import { checkType, toBytes, type Data } from "../../common/values.js";
import { ITEM_COST } from "../../common/pace.js";
import { finish, goOn, type Job, type Task, type TaskOf } from "../../jobs/task.js";
import { writing, type Write } from "../checked.js";
import { PAGE } from "../sizes.js";
import { copyRecords, takeRecord, type Batch } from "./batch.js";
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

/** The same, for the end of a long queue. A bare buffer takes half the memory that a view does. */
export function waitingAppendJob(ring: Ring, given: Data, time?: number): Job {
  const entry = appendJob(ring, given, time);
  const job = { step: unpack, ring, time: entry.time, result: entry.data.buffer };
  return job;
}

function unpack(job: Append): Task {
  job.entryKind = DATA;
  job.data = new Uint8Array(job.result as ArrayBuffer);
  return goOn(job, appendRecord);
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
  const ids: number[] = [];
  return goOn(job, () => void (job.result = ids[0]), appending(job.ring, [job], ids, []));
}

export function batchJob(ring: Ring, records: readonly NewRecord[]): Job {
  if (!Array.isArray(records)) fail("ARGUMENT", "records must be an array of { data, time }");
  const count = records.length;
  const entryOf = (record: NewRecord) =>
    appendJob(ring, record && record.data, record && record.time);
  const batch = copyRecords(records, entryOf);
  const begin = (job: Job) => {
    if (ring.isStale()) return mounting(ring);
    ring.runLength += count > 1 ? LONG_RUN + 1 : 1;
    job.result = listOf(count);
    return goOn(job, finish, appending(ring, [], job.result as number[], batch));
  };
  return { step: begin, deferred: true };
}

/** @internal */
interface Appending extends Task {
  ring: Ring;
  /** The entries that are not durable yet: first these, and then the rest of the batch. */
  waiting: Entry[];
  batch: Batch;
  /** Gets the id of each entry that is. */
  ids: number[];
  durable: number;
  /** The records that go out together, and their bytes in all. */
  encoded: Uint8Array[];
  byteCount: number;
  written?: TaskOf<boolean>;
  failures: number;
}

/** Every other case: any number of entries of any length, across sectors, and past failures. */
export function appending(ring: Ring, waiting: Entry[], ids: number[], batch: Batch): Task {
  const task: Appending = {
    step: gather,
    ring,
    waiting,
    batch,
    ids,
    durable: 0,
    encoded: [],
    byteCount: 0,
    failures: 0,
  };
  return task;
}

function gather(task: Appending): Task | void {
  const ring = task.ring;
  const quick = ring.runLength > LONG_RUN;
  for (let count = 0; task.byteCount < BATCH_BYTES; count++) {
    if (count === MOST_ENCODED) return goOn(task, gather);
    const entry = task.waiting[task.encoded.length] || takeRecord(task.batch);
    if (!entry) break;
    task.waiting[task.encoded.length] = entry;
    if (ITEM_COST) ring.queue.spent += ITEM_COST;
    const record = encodeRecord(
      entry,
      ring.endId() + task.byteCount,
      ring.baseTime,
      quick,
      ring.crc32,
    );
    if (ring.tail + task.byteCount + record.length > RECORDS_END) break;
    task.encoded.push(record);
    task.byteCount += record.length;
  }

  if (!task.waiting.length) return ring.settle();

  // Data leaves a sector free, so that a full log still has room for its cursor.
  const sequence = task.byteCount ? ring.sequence : nextSequence(ring);
  const check = isData(task) ? checkingExpendable(ring, ring.following(sequence)) : undefined;
  return goOn(task, task.byteCount ? writeRecords : prepareSector, check);
}

function isData(task: Appending): boolean {
  return task.waiting[0].entryKind === DATA;
}

function prepareSector(task: Appending): Task {
  const ring = task.ring;
  const baseTime = isData(task) ? task.waiting[0].time : ring.baseTime;
  return goOn(task, enterSpare, preparingSpare(ring, baseTime, false));
}

function enterSpare(task: Appending): Task {
  const ring = task.ring;
  const spare = ring.spare as Header;
  ring.sequence = spare.sequence;
  ring.baseTime = spare.baseTime;
  ring.tail = RECORDS_START;
  ring.spare = undefined;
  ring.quick = ring.skipped = ring.evicting = false;
  return goOn(task, gather);
}

function writeRecords(task: Appending): Task {
  const ring = task.ring;
  const sector = ring.addressOf(ring.sequence);
  const address = sector + ring.tail;
  const writes: Write[] = [];
  if (ring.skipped) writes.push([sector + HEADER_SIZE + ring.tail / PAGE, new Uint8Array(1)]);
  writes.push([address, joinBytes(task.encoded), !ring.quick]);
  task.written = writing(ring, writes);
  return goOn(task, afterWrite, task.written);
}

function afterWrite(task: Appending): Task {
  const ring = task.ring;
  if ((task.written as TaskOf<boolean>).result) {
    for (const record of task.encoded) {
      task.ids[task.durable++] = ring.endId();
      ring.tail += record.length;
    }
    ring.quick = ring.runLength > LONG_RUN;
    ring.skipped = false;
    if (isData(task)) {
      // `appendRecord` cannot wait for a write to be confirmed.
      if (!ring.medium.confirming) ring.clearTo = RECORDS_END;
      ring.lastTime = task.waiting[task.encoded.length - 1].time;
    }
    task.waiting.splice(0, task.encoded.length);
  } else {
    if (++task.failures >= ring.sectorCount) giveUp(ring);
    abandonSector(ring);
  }
  task.encoded = [];
  task.byteCount = 0;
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
