/** Hands the records of a range to the user's code. */

import { fail } from "../../common/errors.js";
import { fromJson } from "../../common/json.js";
import { MOST_RECORDS, SLICE } from "../../common/pace.js";
import { decodeText } from "../../common/text.js";
import { checkType, flagOf, optionalCallback, optionsOf } from "../../common/values.js";
import { goOn, type Job, type Task } from "../../jobs/task.js";
import { bisecting } from "./bisect.js";
import { mounting } from "./mount.js";
import type { Ring } from "./ring.js";
import { findingFirst } from "./search.js";
import { Walk, type LogRecord } from "./walk.js";

/** What each record's `data` is, by the option `as`. */
export interface DataAs {
  bytes: Uint8Array;
  text: string;
  json: unknown;
}

/** All bounds are inclusive. */
export interface LogRange<As extends keyof DataAs = "bytes"> {
  fromId?: number;
  toId?: number;
  fromTime?: number;
  toTime?: number;
  /** Says that no record's time is before an earlier one's, so that a search can find the range. */
  timesRise?: boolean;
  newestFirst?: boolean;
  as?: As;
  /** Called for each stretch that is damaged, or overwritten before its turn, with its first id. */
  onDamage?(id: number): unknown;
}

/** Returning false, or a promise of it, stops. */
export type Visitor<T> = (record: LogRecord<T>) => unknown;

/**
 * A checked range, and how far it has been read. It outlasts its job where an iterator makes one
 * for each record.
 * @internal
 */
export interface Reading {
  ring: Ring;
  range: LogRange<keyof DataAs>;
  earliest: number;
  latest: number;
  /** Every record is wanted as it is. */
  plain: boolean;
  walk?: Walk;
}

/** @internal */
interface Visiting extends Job {
  reading: Reading;
  visit: Visitor<unknown>;
  stopped?: boolean;
  /** Holds the error with which a visitor's promise was rejected. */
  rejection?: unknown[];
}

/** A Date, or a number as text, compares as well as a number does. */
function boundOf(given: unknown, name: string, otherwise: number): number {
  if (given === undefined || given === null) return otherwise;
  const numeric = given instanceof Date || (typeof given === "string" && !isNaN(+given));
  if (!numeric) checkType(given, "number", name);
  return +(given as number);
}

export function readingOf(ring: Ring, given?: LogRange<keyof DataAs>): Reading {
  const options = optionsOf(given, "range");
  const as = options.as || "bytes";
  if (!["bytes", "text", "json"].includes(as)) fail("ARGUMENT", 'as is "bytes", "text" or "json"');
  const onDamage = optionalCallback(options.onDamage, "onDamage");
  const range = {
    fromId: boundOf(options.fromId, "fromId", 0) || 0,
    toId: boundOf(options.toId, "toId", Infinity),
    timesRise: flagOf(options.timesRise, "timesRise"),
    newestFirst: flagOf(options.newestFirst, "newestFirst"),
    as,
    onDamage: onDamage && ((id: number) => onDamage.call(options, id)),
  };
  const earliest = boundOf(options.fromTime, "fromTime", -Infinity);
  const latest = boundOf(options.toTime, "toTime", Infinity);
  if (isNaN(earliest) || isNaN(latest)) fail("RANGE", "fromTime and toTime cannot be NaN");
  const plain = as === "bytes" && earliest === -Infinity && latest === Infinity;
  return { ring, range, earliest, latest, plain };
}

export function visitJob(reading: Reading, visit: Visitor<unknown>): Job {
  checkType(visit, "function", "visit");
  const job: Visiting = {
    step: reading.walk ? visitSome : begin,
    deferred: true,
    resumable: true,
    reading,
    visit,
  };
  return job;
}

/** The range ends with what the log holds now. */
function begin(job: Visiting): Task {
  const reading = job.reading;
  const ring = reading.ring;
  const range = reading.range;
  if (ring.isStale()) return mounting(ring);
  const backwards = range.newestFirst;
  const walk = new Walk(ring, range.fromId as number, range.toId as number, backwards);
  if (!range.timesRise || walk.ended || !isFinite(backwards ? reading.latest : reading.earliest)) {
    reading.walk = walk;
    return goOn(job, visitSome);
  }

  const findFirst = (low: number, high: number) => findingFirst(ring, low, high);
  const bisection = bisecting(reading, walk.low, walk.high, findFirst);
  const narrow = () => {
    reading.walk = new Walk(ring, bisection.low, bisection.high, backwards, reading.latest);
    return goOn(job, visitSome);
  };
  return goOn(job, narrow, bisection);
}

function visitSome(job: Visiting): Task | void {
  const reading = job.reading;
  const ring = reading.ring;
  const walk = reading.walk as Walk;
  const visit = job.visit;
  if (job.rejection) throw job.rejection[0];
  if (job.stopped) return;
  if (walk.taken === walk.found.length) {
    if (walk.ended) return;
    if (ring.isStale()) return mounting(ring);
    walk.advance();
  }

  const found = walk.found;
  const plain = reading.plain;
  const end = Math.min(found.length, walk.taken + MOST_RECORDS);
  // A visitor can end the job, by an emergency stop.
  for (let i = walk.taken; i < end && job.top;) {
    const item = found[i];
    walk.taken = ++i;
    const verdict = plain && typeof item !== "number" ? visit(item) : offer(job, item);
    if (verdict === false) return;
    if (verdict && (verdict as PromiseLike<unknown>).then) return waitFor(job, verdict);
  }
  // Nothing says how long the visitor took, so a turn of the event loop is due.
  if (end) ring.queue.spent += SLICE;
  // Appends need not wait for the whole range.
  if (ring.queue.jobs.length > 1) ring.queue.requeue(job);
  return job;
}

/** Visits a record if its time is in the range, in the form that was asked for. */
function offer(job: Visiting, item: LogRecord<unknown> | number): unknown {
  const reading = job.reading;
  const range = reading.range;
  if (typeof item === "number") return reportDamage(range, item);
  if (item.time < reading.earliest || item.time > reading.latest) {
    const passed = range.newestFirst ? item.time < reading.earliest : item.time > reading.latest;
    if (!range.timesRise || !passed) return;
    (reading.walk as Walk).stop();
    return false;
  }
  item.data = dataAs(range.as, item.data as Uint8Array);
  if (item.data !== undefined) return job.visit(item);
  if (!range.onDamage) fail("CORRUPT", `record ${item.id} is not JSON; onDamage would skip it`);
  return reportDamage(range, item.id);
}

/** Undefined if the bytes are not JSON. */
export function dataAs(form: keyof DataAs | undefined, bytes: Uint8Array): unknown {
  if (form === "bytes") return bytes;
  const text = decodeText(bytes);
  return form === "json" ? fromJson(text) : text;
}

function reportDamage(range: LogRange<keyof DataAs>, id: number): unknown {
  const outcome = range.onDamage && (range.onDamage(id) as PromiseLike<unknown> | undefined);
  // It is waited for, but only a visitor can stop the walk.
  return outcome && outcome.then ? outcome.then(() => {}) : undefined;
}

/** The job stands aside meanwhile, so the visitor may itself wait for other calls on the chip. */
function waitFor(job: Visiting, promise: unknown): Task {
  const settled = Promise.resolve(promise).then(
    (verdict) => (job.stopped = verdict === false),
    (failure) => (job.rejection = [failure]),
  );
  job.reading.ring.queue.requeue(job, settled);
  return job;
}
