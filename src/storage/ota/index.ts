/**
 * Slots and a journal. Of two slots, one holds the confirmed image and the other takes the
 * candidate. A single slot holds each in turn.
 */

import { fail } from "../../common/errors.js";
import { checkType } from "../../common/values.js";
import type { Region } from "../../region/region.js";
import { checkOptions, type ReceiverOptions } from "./admission.js";
import type { StreamingHash } from "./digest.js";
import { checkJob, imageToRun, readJob, type Slots } from "./image.js";
import { magicFor, slotSize } from "./layout.js";
import { Ledger, shownState } from "./ledger.js";
import { signedBytes, type Manifest } from "./manifest.js";
import { openLedger } from "./open.js";
import { receiver, type Receiver } from "./receiver.js";
import { copyOf, type UpdateState } from "./state.js";
import { bootJob, confirmJob, rollbackJob } from "./trial.js";
import { sameVersion } from "./version.js";

export { sameVersion, signedBytes };
export type { Manifest, StreamingHash };

export interface UpdateOptions extends ReceiverOptions {
  /** The boots that an image gets before it must be confirmed: 1 to 255, and 3 unless given. */
  maxAttempts?: number;
  /** 2 unless given. One slot takes an image twice as large, and keeps none to go back to. */
  slots?: 1 | 2;
}

export interface UpdateStatus extends UpdateState {
  /** The image to run, which `read` reads: the candidate if staged or on trial, or else the confirmed one. */
  image?: Manifest;
}

export interface Updates extends Receiver {
  readonly slots: 1 | 2;
  status(): UpdateStatus;
  read(offset: number, lengthOrBuffer: number | Uint8Array): Promise<Uint8Array>;
  /** Fails with VERIFY unless the image to run matches its digest, and reads the same each time. */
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

function slotsOf(region: Region, options: UpdateOptions): Slots {
  checkOptions(options);
  const maxAttempts = options.maxAttempts ?? 3;
  checkType(maxAttempts, "number", "maxAttempts");
  if ((maxAttempts & 0xff) !== maxAttempts || !maxAttempts)
    fail("RANGE", "maxAttempts is 1 to 255");
  const count = options.slots ?? 2;
  checkType(count, "number", "slots");
  if (count !== 1 && count !== 2) fail("RANGE", "slots is 1 or 2");
  const ledger = new Ledger(region, options, magicFor(count));
  const limit = slotSize(region.size, count);
  const imageAddress = () => ledger.current.slot * limit;
  return { ledger, options, limit, count, maxAttempts, imageAddress };
}

function statusOf(slots: Slots): UpdateStatus {
  const state = shownState(slots.ledger);
  return copyOf(Object.assign({ image: imageToRun(slots) }, state));
}

function updatesOf(slots: Slots): Updates {
  const ledger = slots.ledger;
  const queue = ledger.queue;
  const calls: Omit<Updates, keyof Receiver> = {
    slots: slots.count,
    status: () => statusOf(slots),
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

/** Opens the slots and the journal in `region`. A blank journal starts empty. */
export function openUpdates(region: Region, options: UpdateOptions): Promise<Updates> {
  return start(region, options, false);
}

/** Erases the journal, whatever it holds, which gives up its images. */
export function formatUpdates(region: Region, options: UpdateOptions): Promise<Updates> {
  return start(region, options, true);
}
