/** Looks for records without visiting them all. */

import type { Task, TaskOf } from "../../jobs/task.js";
import { SECTOR } from "../sizes.js";
import type { Ring } from "./ring.js";
import { Walk, type LogRecord } from "./walk.js";

/** @internal */
interface Finding extends TaskOf<LogRecord> {
  walk: Walk;
}

/** The result is the first record from `low` to `high`, if there is one. */
export function findingFirst(ring: Ring, low: number, high: number): TaskOf<LogRecord> {
  const task: Finding = { step: lookOn, walk: new Walk(ring, low, high) };
  return task;
}

function lookOn(task: Finding): Task | void {
  const walk = task.walk;
  if (walk.ended) return;
  walk.advance();
  task.result = walk.found.find((item) => typeof item !== "number");
  if (!task.result) return task;
}

/** @internal */
interface Bisection extends TaskOf<number> {
  ring: Ring;
  /** The answer is a sequence number from `result` to `last`. */
  result: number;
  last: number;
  isEarly(time: number): boolean;
  middle: number;
  probe?: TaskOf<LogRecord>;
}

/**
 * For a log whose times rise. The result is the sequence number of the last sector of the walk
 * whose first record is early, or else of its first sector. A header's base time would not do: a
 * sector that was erased ahead has an older one.
 */
export function bisecting(ring: Ring, walk: Walk, isEarly: Bisection["isEarly"]): TaskOf<number> {
  const result = Math.floor(walk.low / SECTOR);
  const last = Math.floor(walk.high / SECTOR);
  const task: Bisection = { step: halve, ring, result, last, isEarly, middle: 0 };
  return task;
}

function halve(task: Bisection): Task | void {
  if (task.probe) {
    const record = task.probe.result;
    if (record && task.isEarly(record.time)) task.result = Math.floor(record.id / SECTOR);
    else task.last = task.middle - 1;
  }
  if (!(task.result < task.last)) return;
  task.middle = Math.ceil((task.result + task.last) / 2);
  task.probe = findingFirst(task.ring, task.middle * SECTOR, (task.last + 1) * SECTOR - 1);
  return task.probe;
}
