/** Narrows a range of ids by times, in a log whose times rise. */

import type { Task, TaskOf } from "../../jobs/task.js";
import { SECTOR } from "../sizes.js";
import type { LogRecord } from "./walk.js";

/** @internal */
interface Times {
  earliest: number;
  latest: number;
  range: { newestFirst?: boolean };
}

type FindFirst = (low: number, high: number) => TaskOf<LogRecord>;

/** @internal */
export interface Bisection extends Task {
  /** The ids that are left. */
  low: number;
  high: number;
  times: Times;
  findFirst: FindFirst;
  /** The sector that is sought has a sequence number from `first` to `last`. */
  first: number;
  last: number;
  middle: number;
  probe?: TaskOf<LogRecord>;
}

/**
 * Moves the end at which reading starts to the last sector whose first record is early. A header's
 * base time would not do: a sector that was erased ahead has an older one.
 */
export function bisecting(
  times: Times,
  low: number,
  high: number,
  findFirst: FindFirst,
): Bisection {
  const first = Math.floor(low / SECTOR);
  const last = Math.floor(high / SECTOR);
  return { step: halve, low, high, times, findFirst, first, last, middle: 0 };
}

function halve(task: Bisection): Task | void {
  if (task.probe) {
    const record = task.probe.result;
    if (record && isEarly(task.times, record.time)) task.first = Math.floor(record.id / SECTOR);
    else task.last = task.middle - 1;
  }
  if (!(task.first < task.last)) return narrow(task);
  task.middle = Math.ceil((task.first + task.last) / 2);
  task.probe = task.findFirst(task.middle * SECTOR, (task.last + 1) * SECTOR - 1);
  return task.probe;
}

function isEarly(times: Times, time: number): boolean {
  return times.range.newestFirst ? time <= times.latest : time < times.earliest;
}

function narrow(task: Bisection): void {
  const origin = task.first * SECTOR;
  if (task.times.range.newestFirst) task.high = Math.min(task.high, origin + SECTOR - 1);
  else task.low = Math.max(task.low, origin);
}
