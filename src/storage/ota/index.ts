/** Two slots and a journal. One slot holds the confirmed image, and the other takes the candidate. */

import { fail } from "../../common/errors.js";
import { checkType } from "../../common/values.js";
import type { Job, Task, TaskOf } from "../../jobs/task.js";
import { checkRange, type Region } from "../../region/region.js";
import { mounting } from "../journal/mount.js";
import { SECTOR } from "../sizes.js";
import { checkOptions, isDowngrade, type ReceiverOptions } from "./admission.js";
import { canCheck, checkingImage, reading, type StreamingHash } from "./digest.js";
import { BLOCK } from "./download.js";
import { changing, inTurn, JOURNAL_SIZE, Ledger, recording, type Part } from "./ledger.js";
import { signedBytes, type Manifest } from "./manifest.js";
import { openLedger } from "./open.js";
import { receiver, type Destination, type Receiver } from "./receiver.js";
import { copyOf, UPDATES_MAGIC, type UpdateState } from "./state.js";

export { signedBytes };
export type { Manifest, StreamingHash };

/** From this size on, a slot is whole blocks, which erase several times faster than sectors. */
const LARGE_SLOT = 0x80000;

export interface UpdateOptions extends ReceiverOptions {
  /** The boots that an image gets before it must be confirmed: 1 to 255, and 3 unless given. */
  maxAttempts?: number;
}

export interface UpdateStatus extends UpdateState {
  /** The image to run, which `read` reads: the candidate if staged or on trial, or else the confirmed one. */
  image?: Manifest;
}

export interface Updates extends Receiver {
  status(): UpdateStatus;
  read(offset: number, lengthOrBuffer: number | Uint8Array): Promise<Uint8Array>;
  /** Fails with VERIFY unless the image to run matches its digest. */
  check(): Promise<void>;
  /**
   * Call at each start. Counts an attempt for the candidate, or rolls it back if it has had its
   * attempts, is damaged or would be a downgrade. Gives the image to run, if there is one.
   */
  boot(): Promise<Manifest | undefined>;
  /** Keeps the image on trial for good. Gives false if none is, so it may be called at every start. */
  confirm(): Promise<boolean>;
  /** Gives up the candidate. */
  rollback(): Promise<void>;
}

/**
 * `limit` is the size of a slot.
 * @internal
 */
interface Slots extends Destination {
  maxAttempts: number;
  /** The image to run, and the state that it holds for. Versions are too slow to compare at each read. */
  chosen?: Manifest;
  chosenFor?: UpdateState;
}

function isPending(state: UpdateState): boolean {
  return state.state === "staged" || state.state === "trial";
}

/** Passes over an image that is older than firmware which has come by cable. */
function choose(options: ReceiverOptions, state: UpdateState): Manifest | undefined {
  const running = options.runningVersion;
  const candidate = state.candidate as Manifest;
  const confirmed = state.confirmed;
  if (isPending(state) && !isDowngrade(options, candidate, running)) return candidate;
  const failedItsTrial = state.state === "rolledBack" && candidate.version === running;
  if (confirmed && (failedItsTrial || !isDowngrade(options, confirmed, running))) return confirmed;
}

function imageToRun(slots: Slots): Manifest | undefined {
  const state = slots.ledger.shared.shown;
  if (slots.chosenFor !== state) slots.chosen = choose(slots.options, state);
  slots.chosenFor = state;
  return slots.chosen;
}

function addressOf(slots: Slots, image: Manifest): number {
  const state = slots.ledger.shared.shown;
  return (image === state.candidate ? state.slot : 1 - state.slot) * slots.limit;
}

function checking(slots: Slots, image: Manifest): TaskOf<boolean> {
  return checkingImage(slots.ledger, slots.options, addressOf(slots, image), image);
}

/** A call that reads the image to run. It writes nothing, so it works on protected flash. */
function withImage(slots: Slots, use: (image: Manifest, job: Task) => Task | void): Job {
  const ledger = slots.ledger;
  const start: Part = (job) => {
    ledger.publish();
    return use(imageToRun(slots) || fail("STATE", "there is no image"), job);
  };
  return inTurn([() => (ledger.isStale() ? mounting(ledger) : undefined), start]);
}

function readJob(slots: Slots, offset: number, into: number | Uint8Array): Job {
  return withImage(slots, (image, job) => {
    const given = into instanceof Uint8Array;
    checkRange(image.size, offset, given ? into.length : into, 1);
    const target = (job.result = given ? into : new Uint8Array(into));
    const address = addressOf(slots, image) + offset;
    // A step of its own needs less stack.
    return inTurn([() => reading(slots.ledger, address, target)]);
  });
}

function checkJob(slots: Slots): Job {
  return withImage(slots, (image) => {
    if (!canCheck(slots.options, image)) fail("UNSUPPORTED", "give createSha256");
    const check = checking(slots, image);
    return inTurn([
      () => check,
      () => (check.result ? undefined : fail("VERIFY", "the image is damaged")),
    ]);
  });
}

function bootJob(slots: Slots): Job {
  const ledger = slots.ledger;
  const decide = () => {
    const state = ledger.current;
    if (!isPending(state)) return;
    const candidate = state.candidate as Manifest;
    const attempts = state.attempts + 1;
    const verdict = (sound?: boolean) =>
      recording(ledger, sound ? { state: "trial", attempts } : { state: "rolledBack" });
    if (attempts > slots.maxAttempts || imageToRun(slots) !== candidate) return verdict(false);
    // It was checked when it was staged.
    if (!canCheck(slots.options, candidate)) return verdict(true);
    const check = checking(slots, candidate);
    return inTurn([() => check, () => verdict(check.result)]);
  };
  return changing(ledger, [decide, (job) => void (job.result = copyOf(imageToRun(slots)))]);
}

function confirmJob(slots: Slots): Job {
  const ledger = slots.ledger;
  const confirm: Part = (job) => {
    const state = ledger.current;
    job.result = state.state === "trial" && imageToRun(slots) === state.candidate;
    if (!job.result) return;
    return recording(ledger, {
      state: "confirmed",
      slot: 1 - state.slot,
      confirmed: state.candidate,
      candidate: undefined,
      received: 0,
    });
  };
  return changing(ledger, [confirm]);
}

function rollbackJob(ledger: Ledger): Job {
  const rollBack = () => {
    if (!ledger.current.candidate) fail("STATE", "there is no candidate");
    return recording(ledger, { state: "rolledBack" });
  };
  return changing(ledger, [rollBack]);
}

function slotsOf(region: Region, options: UpdateOptions): Slots {
  checkOptions(options);
  const maxAttempts = options.maxAttempts ?? 3;
  checkType(maxAttempts, "number", "maxAttempts");
  if ((maxAttempts & 0xff) !== maxAttempts || !maxAttempts)
    fail("RANGE", "maxAttempts is 1 to 255");
  const ledger = new Ledger(region, options, UPDATES_MAGIC);
  const half = (region.size - JOURNAL_SIZE) / 2;
  const limit = half - (half % (half < LARGE_SLOT ? SECTOR : BLOCK));
  return { ledger, options, limit, maxAttempts, imageAddress: () => ledger.current.slot * limit };
}

function updatesOf(slots: Slots): Updates {
  const ledger = slots.ledger;
  const queue = ledger.queue;
  const calls: Omit<Updates, keyof Receiver> = {
    status: () => copyOf(Object.assign({ image: imageToRun(slots) }, ledger.shared.shown)),
    read: (offset, into) => queue.call(readJob, slots, offset, into),
    check: () => queue.call(checkJob, slots),
    boot: () => queue.call(bootJob, slots),
    confirm: () => queue.call(confirmJob, slots),
    rollback: () => queue.call(rollbackJob, ledger),
  };
  return Object.assign(receiver(slots, slots.limit), calls);
}

function start(region: Region, options: UpdateOptions, wipe: boolean): Promise<Updates> {
  return new Promise((resolve, reject) => {
    const slots = slotsOf(region, options);
    openLedger(slots.ledger, wipe).then(() => resolve(updatesOf(slots)), reject);
  });
}

/** Opens the two slots and the journal in `region`. A blank journal starts empty. */
export function openUpdates(region: Region, options: UpdateOptions): Promise<Updates> {
  return start(region, options, false);
}

/** Erases the journal, whatever it holds, which gives up both images. */
export function formatUpdates(region: Region, options: UpdateOptions): Promise<Updates> {
  return start(region, options, true);
}
