/** Brings a journal to where it can be written: after a start, a failure or a format. */

import { codeOf } from "../../common/errors.js";
import { finish, goOn, type Task } from "../../jobs/task.js";
import { erasingChecked, writing, type Write } from "../checked.js";
import { REPAIRED } from "./format.js";
import type { Journal, Snapshot } from "./journal.js";
import { mounting } from "./mount.js";
import { checkWritten, rewriting } from "./write.js";

/** How often the journal is read anew for the sake of weak cells. */
const MOST_REREADINGS = 9;

/**
 * What has to run before the journal can be written, if anything. A step that writes starts by
 * returning this for as long as it gives a task.
 */
export function preparing(journal: Journal): Task | void {
  if (journal.isStale()) return mounting(journal);
  if (journal.dirty) return repairing(journal, journal.snapshot());
}

/** Finishes what a power cut left undone, by moving `snapshot` to the other bank. */
function repairing(journal: Journal, snapshot: Snapshot): Task {
  const writes = journal.unmarked.map((address): Write => [address, new Uint8Array([REPAIRED])]);
  const marks = writes.length ? writing(journal, writes) : undefined;
  const rewrite = (task: Task) => {
    if (marks) checkWritten(marks);
    journal.unmarked = [];
    return goOn(task, () => journal.settle(), rewriting(journal, snapshot));
  };
  return { step: (task) => goOn(task, rewrite, marks) };
}

/** @internal */
export interface Retrying extends Task {
  journal: Journal;
  /** The step to start again from. It begins by finding whether the journal is stale. */
  restart(task: this): Task | void;
  retried?: boolean;
  rereadings?: number;
}

/**
 * For a task's `caught`. A write that failed may be a passing fault, and is tried once more. A
 * record that no longer reads is weak, and a later scan will take it either way. Both are dealt
 * with as a power cut is: the journal is read anew, and the task starts over.
 */
export function retryOnce(task: Retrying, failure: unknown): Task {
  const isWeak = task.journal.flickered;
  if (codeOf(failure) !== "VERIFY" || (task.retried && !isWeak)) throw failure;
  task.retried = task.retried || !isWeak;
  task.rereadings = (task.rereadings || 0) + 1;
  if (task.rereadings === MOST_REREADINGS) throw failure;
  task.journal.unsettle();
  return goOn(task, task.restart);
}

/** Mounts and repairs. A journal that cannot be repaired, on worn or protected flash, still opens. */
export function opening(journal: Journal, onMounted: () => Task | void): Task {
  let failures = 0;
  let isMounted = false;
  const step = (task: Task): Task | void => {
    // The first failure may have been a dip in the supply.
    if (journal.isStale() || (isMounted && failures < 2)) return preparing(journal);
    if (isMounted) return;
    isMounted = true;
    return onMounted() || task;
  };
  const caught = (task: Task, failure: unknown) => {
    const mayPass = codeOf(failure) === "VERIFY" || codeOf(failure) === "PROTECTED";
    if (!mayPass || ++failures === MOST_REREADINGS) throw failure;
    return task;
  };
  return { step, caught };
}

const NOTHING: Snapshot = { payloadAt: () => undefined, adopt: finish };

/** @internal */
interface Wipe extends Retrying {
  /** The bank that is in force and empty, if there is one. */
  kept?: number;
}

/**
 * Erases the journal. An erase that is cut short can lose the later records and leave the earlier,
 * so an empty bank is put in force first, and only then is the old one erased.
 */
export function wiping(journal: Journal): Task {
  const task: Wipe = { step: findBank, restart: findBank, caught: eraseAnyway, journal };
  return task;
}

function findBank(task: Wipe): Task {
  return goOn(task, emptyBank, mounting(task.journal));
}

function emptyBank(task: Wipe): Task {
  if (!task.journal.generation) return eraseFirst(task);
  const emptied = () => {
    task.kept = task.journal.bank;
    return eraseFirst(task);
  };
  return goOn(task, emptied, repairing(task.journal, NOTHING));
}

/** Other data, or a journal that cannot be written to, has no state to keep. */
function eraseAnyway(task: Wipe, failure: unknown): Task {
  const code = codeOf(failure);
  if (code === "VERIFY" && !task.retried) return retryOnce(task, failure);
  if (code !== "VERIFY" && code !== "CORRUPT" && code !== "UNSUPPORTED") throw failure;
  return eraseFirst(task);
}

function eraseFirst(task: Wipe): Task {
  const journal = task.journal;
  const length = (task.kept ?? journal.region.size) - journal.firstBank;
  task.caught = undefined;
  journal.wiped = true;
  return goOn(
    task,
    eraseRest,
    length ? erasingChecked(journal, journal.firstBank, length) : undefined,
  );
}

function eraseRest(task: Wipe): Task | void {
  const journal = task.journal;
  if (task.kept === undefined) return;
  const from = task.kept + journal.bankSize;
  const length = journal.region.size - from;
  return goOn(task, finish, length ? erasingChecked(journal, from, length) : undefined);
}
