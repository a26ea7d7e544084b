/** Which image is the one to run, and the calls that read it. They work on protected flash. */

import { fail } from "../../common/errors.js";
import { goOn, type Job, type Task, type TaskOf } from "../../jobs/task.js";
import { checkRange } from "../../region/region.js";
import { mounting } from "../journal/mount.js";
import { isDowngrade } from "./admission.js";
import { checkingImage } from "./check.js";
import { canCheck } from "./digest.js";
import type { Manifest } from "./manifest.js";
import type { Destination } from "./staging.js";
import type { UpdateState } from "./state.js";
import { compareVersions } from "./version.js";

/**
 * `limit` is the size of a slot.
 * @internal
 */
export interface Slots extends Destination {
  count: 1 | 2;
  maxAttempts: number;
  /** The image to run, and the state that it holds for. Versions are too slow to compare at each read. */
  chosen?: Manifest;
  chosenFor?: UpdateState;
}

export function isPending(state: UpdateState): boolean {
  return state.state === "staged" || state.state === "trial";
}

/** Passes over an image that is overwritten, or older than firmware which has come by cable. */
function choose(slots: Slots, state: UpdateState): Manifest | undefined {
  const options = slots.options;
  const running = options.runningVersion;
  const candidate = state.candidate as Manifest;
  const confirmed = state.confirmed;
  if (isPending(state) && !isDowngrade(options, candidate, running)) return candidate;
  if (!confirmed || (slots.count === 1 && state.state !== "confirmed")) return;
  if (!isDowngrade(options, confirmed, running)) return confirmed;
  // The way back from a failed trial is no downgrade.
  if (state.state === "rolledBack" && compareVersions(candidate.version, running as string) === 0)
    return confirmed;
}

export function imageToRun(slots: Slots): Manifest | undefined {
  const state = slots.ledger.shared.shown;
  if (slots.chosenFor !== state) slots.chosen = choose(slots, state);
  slots.chosenFor = state;
  return slots.chosen;
}

/** The slot that is not the candidate's, if there are two. */
export function otherSlot(slots: Slots, state: UpdateState): number {
  return (state.slot + 1) % slots.count;
}

function addressOf(slots: Slots, image: Manifest): number {
  const state = slots.ledger.shared.shown;
  return (image === state.candidate ? state.slot : otherSlot(slots, state)) * slots.limit;
}

export function checking(slots: Slots, image: Manifest): TaskOf<boolean> {
  return checkingImage(slots.ledger, slots.options, addressOf(slots, image), image, true);
}

/** For a step that has found the ledger not to be stale. */
function requiredImage(slots: Slots): Manifest {
  slots.ledger.publish();
  return imageToRun(slots) || fail("STATE", "there is no image");
}

/** @internal */
interface Read extends Job {
  slots: Slots;
  offset: number;
  into: number | Uint8Array;
  address: number;
  done: number;
}

export function readJob(slots: Slots, offset: number, into: number | Uint8Array): Job {
  const job: Read = { step: startRead, deferred: true, slots, offset, into, address: 0, done: 0 };
  return job;
}

function startRead(job: Read): Task {
  const slots = job.slots;
  if (slots.ledger.isStale()) return mounting(slots.ledger);
  const image = requiredImage(slots);
  const into = job.into;
  const given = into instanceof Uint8Array;
  checkRange(image.size, job.offset, given ? into.length : into, 1);
  job.result = given ? into : new Uint8Array(into);
  job.address = slots.ledger.start + addressOf(slots, image) + job.offset;
  // A step of its own needs less stack.
  return goOn(job, readPiece);
}

function readPiece(job: Read): Task | void {
  const medium = job.slots.ledger.medium;
  const target = job.result as Uint8Array;
  const from = job.done;
  job.done = Math.min(from + medium.readBytes, target.length);
  if (job.done > from) medium.read(job.address + from, target.subarray(from, job.done));
  if (job.done < target.length) return job;
}

/**
 * A job that hashes has named steps, not closures: meanwhile a small board has no memory to spare.
 * @internal
 */
export interface Hashing extends Job {
  slots: Slots;
  check?: TaskOf<boolean>;
}

export function checkJob(slots: Slots): Job {
  const job: Hashing = { step: startCheck, deferred: true, slots };
  return job;
}

function startCheck(job: Hashing): Task {
  const slots = job.slots;
  if (slots.ledger.isStale()) return mounting(slots.ledger);
  const image = requiredImage(slots);
  if (!canCheck(slots.options, image)) fail("UNSUPPORTED", "give createSha256");
  job.check = checking(slots, image);
  return goOn(job, endCheck, job.check);
}

function endCheck(job: Hashing): void {
  if (!(job.check as TaskOf<boolean>).result) fail("VERIFY", "the image is damaged");
}
