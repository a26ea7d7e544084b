/** Formatting. The steps stand in the order in which they run. */

import { codeOf } from "../../common/errors.js";
import { finish, goOn, type Task } from "../../jobs/task.js";
import { erasingChecked, failIgnored, writing } from "../checked.js";
import { SECTOR } from "../sizes.js";
import { FIRST_ID, RECORDS_END } from "./format.js";
import { mounting } from "./mount.js";
import type { Ring } from "./ring.js";
import { preparingSpare } from "./sector.js";
import { unusedHeader } from "./unused.js";
import { noting } from "./upkeep.js";

/** @internal */
interface Wipe extends Task {
  ring: Ring;
  /** The sector that says that the log is empty, and so must be the last to go. */
  last: number;
  retried?: boolean;
  /** How many sectors have been seen to be rid of their headers. */
  checked: number;
}

/**
 * Erases the region. An erase that is cut short can leave any part of a log readable, so a log is
 * first cleared, and the clearing put in the header of a sector that has no records to bring back.
 */
export function wiping(ring: Ring): Task {
  const task: Wipe = { step: findLog, caught: eraseAnyway, ring, last: 0, checked: 0 };
  return task;
}

function findLog(task: Wipe): Task {
  return goOn(task, clearLog, mounting(task.ring));
}

function clearLog(task: Wipe): Task {
  const ring = task.ring;
  return goOn(task, sealLog, noting(ring, FIRST_ID, ring.endId()));
}

function sealLog(task: Wipe): Task {
  const ring = task.ring;
  // A header that was written ahead has the first id of that time.
  if (ring.spare) ring.distrust(ring.spare.sequence);
  ring.spare = undefined;
  ring.tail = RECORDS_END;
  return goOn(task, eraseBefore, preparingSpare(ring, 0, false));
}

/** Other data, or a log that cannot be written to, has no state to keep. */
function eraseAnyway(task: Wipe, failure: unknown): Task {
  if (!["CORRUPT", "UNSUPPORTED", "VERIFY"].includes(codeOf(failure) as string)) throw failure;
  // A spare that was not sealed says nothing of the log being empty.
  task.ring.spare = undefined;
  if (task.retried) return eraseBefore(task);
  // The failure may have been a dip in the supply.
  task.retried = true;
  return findLog(task);
}

function eraseBefore(task: Wipe): Task {
  const ring = task.ring;
  task.caught = undefined;
  task.last = ring.spare ? ring.addressOf(ring.spare.sequence) : 0;
  return goOn(task, eraseAfter, task.last ? erasingChecked(ring, 0, task.last) : undefined);
}

function eraseAfter(task: Wipe): Task {
  const length = task.ring.region.size - task.last - SECTOR;
  return goOn(
    task,
    checkOthers,
    length ? erasingChecked(task.ring, task.last + SECTOR, length) : undefined,
  );
}

/** A header that has outlasted two erases would bring its records back once the last one is gone. */
function checkOthers(task: Wipe): Task {
  const ring = task.ring;
  if (!ring.spare || task.checked === ring.sectorCount - 1) return markOther(task);
  if (ring.readHeader(ring.spare.sequence + ++task.checked)) failIgnored();
  return task;
}

/** Without this header, what a cut left of the last sector would pass for foreign data. */
function markOther(task: Wipe): Task {
  const sequence = task.last ? 0 : 1;
  const header = unusedHeader(task.ring, sequence);
  return goOn(task, eraseLast, writing(task.ring, [[sequence * SECTOR, header]]));
}

function eraseLast(task: Wipe): Task {
  const ring = task.ring;
  ring.wiped = true;
  if (ring.spare) ring.distrust(ring.spare.sequence);
  return goOn(task, finish, erasingChecked(ring, task.last, SECTOR));
}
