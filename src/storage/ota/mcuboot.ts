/**
 * Receives an imgtool image into MCUboot's secondary slot. The region is that slot, followed by
 * two sectors for the journal. MCUboot itself does the swap, the trial and the revert.
 *
 * The magic number in the slot's trailer asks for the swap, which erases it and leaves the image
 * to revert to in the slot. So the magic is only ever on the flash in two states of the journal:
 *
 * - "staged". If the magic is gone, MCUboot has had the slot.
 * - "receiving" with all bytes received, which covers the writing of the magic and its erasing.
 *   If the slot no longer holds the candidate, MCUboot has had it.
 */

import { isBlank, sameBytes } from "../../common/bytes.js";
import { codeOf, fail } from "../../common/errors.js";
import { flagOf, optionalCallback } from "../../common/values.js";
import { finish, goOn, type Job, type Task, type TaskOf } from "../../jobs/task.js";
import type { Region } from "../../region/region.js";
import { erasingChecked, writing, type Write } from "../checked.js";
import { checkWritten } from "../journal/write.js";
import { checkOptions, type ReceiverOptions } from "./admission.js";
import { checkingImage } from "./check.js";
import { changing, inTurn, JOURNAL_SIZE, Ledger, recording, shownState } from "./ledger.js";
import { HEADER_SIZE, headerVersion, inspecting, type ImageHashes } from "./mcuboot-image.js";
import {
  MAGIC_SIZE,
  slotLayout,
  type BootloaderOptions,
  type SlotLayout,
} from "./mcuboot-layout.js";
import { openLedger } from "./open.js";
import { receiver, type Receiver } from "./receiver.js";
import { rejecting, type Destination } from "./staging.js";
import { copyOf, MCUBOOT_MAGIC, type UpdateState } from "./state.js";
import { compareVersions, sameVersion } from "./version.js";

export { sameVersion };

const ANY_BUILD = 0xffffffff;

export interface McubootOptions extends ReceiverOptions, BootloaderOptions, ImageHashes {
  /** Asks for a permanent swap. Otherwise MCUboot reverts unless the new image confirms itself. */
  permanent?: boolean;
}

export interface Mcuboot extends Receiver {
  status(): UpdateState;
  /**
   * Says that MCUboot is done with the slot: the staged image is confirmed, or was reverted.
   * It does nothing while that image still waits for the restart.
   */
  release(): Promise<void>;
  /** Withdraws the staged image, or one that is being received. Gives false if there is none. */
  cancel(): Promise<boolean>;
}

/** @internal */
interface Slot extends Destination {
  options: McubootOptions;
  layout: SlotLayout;
}

function hasMagic(slot: Slot): boolean {
  return sameBytes(slot.ledger.readSteady(slot.layout.magicAt, MAGIC_SIZE), slot.layout.magic);
}

function wasTaken(slot: Slot): boolean {
  return slot.ledger.current.state === "staged" && !hasMagic(slot);
}

/** Notes as staged what MCUboot has taken, or will take, without the journal saying so. */
function catchingUp(slot: Slot): Task | void {
  const ledger = slot.ledger;
  const state = ledger.current;
  if (state.state === "staged") return;
  const candidate = state.state === "receiving" ? state.candidate : undefined;
  const received = candidate ? candidate.size : 0;
  const note = () => recording(ledger, { state: "staged", candidate, received });
  // A magic in any other state is from before a format, or from another program.
  if (!candidate || state.received < received) return hasMagic(slot) ? note() : undefined;
  if (hasMagic(slot)) return;

  // A swap using offset fills the first sector, and may leave a small candidate whole.
  const imageAt = slot.layout.imageAt;
  if (imageAt && !isBlank(ledger.readSteady(0, MAGIC_SIZE), 0, MAGIC_SIZE)) return note();
  const check = checkingImage(ledger, slot.options, imageAt, candidate);
  return inTurn([() => check, () => (check.result ? undefined : note())]);
}

/** Runs a checked write or erase of the slot, which leaves the journal as it was. */
function surely(ledger: Ledger, change: TaskOf<boolean>): Task {
  const judge = () => {
    checkWritten(change);
    ledger.settle();
  };
  return inTurn([() => change, judge]);
}

/** Erases the trailer. That comes before any other change, so that MCUboot never sees half an image. */
function withdrawing(slot: Slot): Task {
  const ledger = slot.ledger;
  const trailerAt = slot.layout.imageAt + slot.limit;
  const unstage = () => {
    if (wasTaken(slot)) fail("BUSY", "MCUboot may still need the slot: call release first");
    const state = ledger.current;
    if (state.state === "staged" && state.candidate)
      return recording(ledger, { state: "receiving" });
  };
  return inTurn([
    () => catchingUp(slot),
    unstage,
    () => surely(ledger, erasingChecked(ledger, trailerAt, ledger.firstBank - trailerAt)),
  ]);
}

/** In offset mode MCUboot erases a slot whose first sector has a header, as the last swap left it. */
function clearing(slot: Slot): Task {
  const ledger = slot.ledger;
  const spare = slot.layout.imageAt;
  const eraseSpare = () => (spare ? surely(ledger, erasingChecked(ledger, 0, spare)) : undefined);
  return inTurn([() => withdrawing(slot), eraseSpare]);
}

/** The manifest can name any version. The one that will run is in the image's header. */
function admitHeader(slot: Slot): Task | void {
  if (!slot.options.refuseDowngrade) return;
  const running = slot.options.runningVersion as string;
  const version = headerVersion(slot.ledger.readSteady(slot.layout.imageAt, HEADER_SIZE));
  // A header's first number is a byte, so a date, say, belongs to another series.
  if (!version || !(compareVersions(running, "256") < 0)) return;
  // Its build number stands where a fourth number would. Without one, any will do.
  const numbers = version.includes("+") ? version.replace("+", ".") : `${version}.${ANY_BUILD}`;
  if (compareVersions(numbers, running) < 0)
    return rejecting(
      slot.ledger,
      "DOWNGRADE",
      `the image's header says ${version}, which is older than ${running}`,
    );
}

function handingOver(slot: Slot, size: number): Task {
  const ledger = slot.ledger;
  const layout = slot.layout;
  const trailer: Write[] = [[layout.magicAt, layout.magic]];
  if (slot.options.permanent) trailer.unshift([layout.imageOkAt, new Uint8Array([1])]);
  const inspection = inspecting(ledger, slot.options, layout.imageAt, size);
  return inTurn([
    () => inspection,
    () => (inspection.result ? rejecting(ledger, "VERIFY", inspection.result) : admitHeader(slot)),
    () => recording(ledger, { state: "receiving", received: size }),
    () => surely(ledger, writing(ledger, trailer)),
  ]);
}

function releaseJob(slot: Slot): Job {
  const ledger = slot.ledger;
  return changing(ledger, [
    () => catchingUp(slot),
    () => (wasTaken(slot) ? recording(ledger, { state: "empty", received: 0 }) : undefined),
  ]);
}

function cancelJob(slot: Slot): Job {
  const ledger = slot.ledger;
  const cancel = (job: Task) => {
    job.result = ledger.current.state !== "empty";
    if (!job.result) return;
    ledger.shared.download = undefined;
    return inTurn([
      () => withdrawing(slot),
      () => recording(ledger, { state: "empty", candidate: undefined, received: 0 }),
    ]);
  };
  return changing(ledger, [cancel]);
}

/** On flash that cannot be written the slot still opens. Each call that changes it catches up too. */
function catchingUpAtOpen(slot: Slot): Task {
  const caught = (task: Task, failure: unknown) => {
    if (codeOf(failure) !== "VERIFY" && codeOf(failure) !== "PROTECTED") throw failure;
    return goOn(task, finish);
  };
  return { step: (task) => goOn(task, finish, catchingUp(slot)), caught };
}

function slotOf(region: Region, options: McubootOptions): Slot {
  checkOptions(options);
  flagOf(options.permanent, "permanent");
  optionalCallback(options.createSha384, "createSha384");
  optionalCallback(options.createSha512, "createSha512");
  if (!options.createSha256) fail("UNSUPPORTED", "MCUboot's hash needs a streaming SHA-256");
  if (options.refuseDowngrade && !options.runningVersion) fail("ARGUMENT", "give runningVersion");
  const ledger = new Ledger(region, options, MCUBOOT_MAGIC);
  const layout = slotLayout(region.size - JOURNAL_SIZE, options);
  const slot: Slot = {
    ledger,
    options,
    layout,
    limit: layout.limit,
    imageAddress: () => layout.imageAt,
    clearing: () => clearing(slot),
    handingOver: (size) => handingOver(slot, size),
  };
  return slot;
}

function mcubootOf(slot: Slot): Mcuboot {
  const ledger = slot.ledger;
  const calls: Omit<Mcuboot, keyof Receiver> = {
    status: () => copyOf(shownState(ledger)),
    release: () => ledger.queue.call(releaseJob, slot),
    cancel: () => ledger.queue.call(cancelJob, slot),
  };
  return Object.assign(receiver(slot, slot.layout.fits), calls);
}

function start(region: Region, options: McubootOptions, wipe: boolean): Promise<Mcuboot> {
  return new Promise((resolve, reject) => {
    const slot = slotOf(region, options);
    const opened = openLedger(slot.ledger, wipe, () => catchingUpAtOpen(slot));
    opened.then(() => resolve(mcubootOf(slot)), reject);
  });
}

export function openMcuboot(region: Region, options: McubootOptions): Promise<Mcuboot> {
  return start(region, options, false);
}

/** Erases the journal, whatever it holds, and opens. The slot is left alone. */
export function formatMcuboot(region: Region, options: McubootOptions): Promise<Mcuboot> {
  return start(region, options, true);
}
