/** Looks for a record without visiting it. */

import type { Task, TaskOf } from "../../jobs/task.js";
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
