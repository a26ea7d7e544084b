/** The calls that tell how full the log is. */

import { goOn, type Job, type Task, type TaskOf } from "../../jobs/task.js";
import { logUsage, type LogUsage } from "./extent.js";
import { mounting } from "./mount.js";
import { readingOf, visitJob, type DataAs, type LogRange } from "./read.js";
import type { Ring } from "./ring.js";
import { findingFirst } from "./search.js";
import type { LogRecord } from "./walk.js";

/** @internal */
interface Measuring extends Job {
  ring: Ring;
  oldest?: TaskOf<LogRecord>;
  firstPending?: TaskOf<LogRecord>;
}

export function usageOf(ring: Ring): Promise<LogUsage> {
  return ring.queue.call(usageJob, ring);
}

function usageJob(ring: Ring): Measuring {
  return { step: findOldest, deferred: true, ring };
}

function findOldest(job: Measuring): Task {
  if (job.ring.isStale()) return mounting(job.ring);
  job.oldest = findingFirst(job.ring, 0, Infinity);
  return goOn(job, findPending, job.oldest);
}

/** The cursor's own notes lie past it too, so only a search tells where the next record is. */
function findPending(job: Measuring): Task {
  const ring = job.ring;
  const oldest = idOf(job.oldest);
  const isUploaded = oldest !== undefined && oldest <= ring.uploaded;
  job.firstPending = isUploaded ? findingFirst(ring, ring.uploaded + 1, Infinity) : job.oldest;
  return goOn(job, measure, isUploaded ? job.firstPending : undefined);
}

function measure(job: Measuring): void {
  job.result = logUsage(job.ring, idOf(job.oldest), idOf(job.firstPending));
}

function idOf(search?: TaskOf<LogRecord>): number | undefined {
  return search && search.result && search.result.id;
}

export function countOf(ring: Ring, range?: LogRange<keyof DataAs>): Promise<number> {
  return ring.queue.call(countJob, ring, range);
}

function countJob(ring: Ring, range?: LogRange<keyof DataAs>): Job {
  const job = visitJob(readingOf(ring, range), () => void (job.result as number)++);
  job.result = 0;
  return job;
}
