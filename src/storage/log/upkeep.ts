/** The log's calls that add no data: the cursor, clearing, and erasing ahead. */

import { fail } from "../../common/errors.js";
import { checkType } from "../../common/values.js";
import { goOn, type Job, type Task } from "../../jobs/task.js";
import { appending } from "./append.js";
import { CURSOR, FIRST_ID } from "./format.js";
import { mounting } from "./mount.js";
import type { Ring } from "./ring.js";
import { preparingSpare } from "./sector.js";

/** With fewer, the sector that holds the latest cursor would be the next to go. */
const SECTORS_TO_ERASE_AHEAD = 3;

/** A job that finds the end of the log if need be, runs the task that `start` gives, and settles. */
export function mountedJob(ring: Ring, start?: () => Task | void): Job {
  const end = () => {
    ring.durableCursor = ring.uploaded;
    ring.settle();
  };
  return {
    step: (job) => (ring.isStale() ? mounting(ring) : goOn(job, end, start && start())),
    deferred: true,
  };
}

/** The ring takes the new value first, since that may be what frees a sector for the note. */
export function noting(ring: Ring, entryKind: number, value: number): Task {
  ring.unsettle();
  if (entryKind === CURSOR) ring.uploaded = ring.notedCursor = value;
  else ring.firstId = value;
  ring.expendable = ring.clearTo = 0;
  ring.runLength++;
  return appending(ring, [{ entryKind, time: value, data: new Uint8Array(0) }], [], []);
}

export function cursorJob(ring: Ring, id: number): Job {
  checkType(id, "number", "id");
  return mountedJob(ring, () => {
    if (Math.floor(id) !== id || id < 0 || id >= ring.endId()) fail("RANGE", `no record ${id}`);
    if (id !== ring.notedCursor) return noting(ring, CURSOR, id);
  });
}

export function clearJob(ring: Ring): Job {
  return mountedJob(ring, () => noting(ring, FIRST_ID, ring.endId()));
}

export function eraseAheadJob(ring: Ring): Job {
  return mountedJob(ring, () => {
    const failed = ring.failures.filter((at, i) => at !== ring.failures[i + 1]).length;
    if (ring.sectorCount - failed < SECTORS_TO_ERASE_AHEAD) return;
    return preparingSpare(ring, ring.lastTime ?? ring.baseTime, true);
  });
}
