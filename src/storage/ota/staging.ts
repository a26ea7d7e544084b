/** Turns an image that has all arrived into one that is staged, or has it sent anew. */

import { fail, type ErrorCode } from "../../common/errors.js";
import { goOn, type Task, type TaskOf } from "../../jobs/task.js";
import type { ReceiverOptions } from "./admission.js";
import { checkingImage } from "./check.js";
import type { Download } from "./download.js";
import { inTurn, recording, type Ledger } from "./ledger.js";
import type { Manifest } from "./manifest.js";

/**
 * Where an image goes, and what that takes besides.
 * @internal
 */
export interface Destination {
  ledger: Ledger;
  options: ReceiverOptions;
  /** A larger image is refused. */
  limit: number;
  imageAddress(): number;
  /** Runs before an image is started or resumed. */
  clearing?(): Task;
  /** Runs once the digest matches, and gives the image to a bootloader. */
  handingOver?(size: number): Task;
}

/** @internal */
interface Staging extends Task {
  destination: Destination;
  download: Download;
  check: TaskOf<boolean>;
}

/** Named steps, not closures: while it hashes, a small board has no memory to spare. */
export function staging(destination: Destination, download: Download): Task {
  const ledger = destination.ledger;
  const manifest = ledger.current.candidate as Manifest;
  // Without a bootloader the strict check is left to `boot`, when more weak cells will show.
  const strict = !!destination.handingOver;
  const check = checkingImage(ledger, destination.options, download.address, manifest, strict);
  const task: Staging = { step: checkImage, destination, download, check };
  ledger.shared.download = undefined;
  return task;
}

function checkImage(task: Staging): Task {
  return goOn(task, handOver, task.check);
}

function handOver(task: Staging): Task {
  const destination = task.destination;
  if (!task.check.result)
    return rejecting(destination.ledger, "VERIFY", "the image does not match its digest");
  return goOn(
    task,
    noteStaged,
    destination.handingOver && destination.handingOver(task.download.size),
  );
}

function noteStaged(task: Staging): Task {
  const noting = recording(task.destination.ledger, {
    state: "staged",
    received: task.download.size,
  });
  return goOn(task, endStaging, noting);
}

function endStaging(task: Staging): void {
  task.download.finished = true;
  task.destination.ledger.shared.download = task.download;
}

/** Fails for an image that is of no use, and has it sent anew. */
export function rejecting(ledger: Ledger, code: ErrorCode, why: string): Task {
  return inTurn([
    () => recording(ledger, { state: "receiving", received: 0 }),
    () => fail(code, why),
  ]);
}
