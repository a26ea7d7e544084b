/** Writes and erases of any length, read back. A fault that may pass gets a second try. */

import { isBlank } from "../common/bytes.js";
import { fail } from "../common/errors.js";
import { goOn, type Task, type TaskOf } from "../jobs/task.js";
import { PAGE, SECTOR, TAG_START, WINDOW } from "./sizes.js";
import type { Store } from "./store.js";

/** With `claimed` the first byte is programmed on its own, before the rest. */
export type Write = readonly [address: number, bytes: Uint8Array, claimed?: boolean];

/** @internal */
interface Writing extends TaskOf<boolean> {
  store: Store;
  writes: Write[];
  /** Bytes of the first of them that are written. */
  bytesDone: number;
}

/** Makes the writes one after the other. The result is false if the flash did not take one. */
export function writing(store: Store, writes: Write[]): TaskOf<boolean> {
  const task: Writing = { step: writePiece, runsOn: true, store, writes, bytesDone: 0 };
  return store.medium.confirming ? store.medium.confirming(task, store) : task;
}

function writePiece(task: Writing): Task | void {
  const write = task.writes[0];
  const done = task.bytesDone;
  const address = write[0] + done;
  const total = write[1].length;
  const most = !done && write[2] ? 1 : task.store.pieceBytes;
  const length = Math.min(total - done, most, PAGE - (address % PAGE));
  const piece = length < total ? write[1].subarray(done, done + length) : write[1];
  task.result = task.store.write(address, piece);
  task.bytesDone = (done + length) % total;
  if (!task.bytesDone) task.writes.shift();
  if (task.result && task.writes.length) return task;
}

/** @internal */
interface BlankCheck extends TaskOf<boolean> {
  store: Store;
  reached: number;
  end: number;
  windowBytes: number;
  /** How often this window has been found not blank. */
  doubts: number;
  excuses?: (address: number, found: Uint8Array) => boolean;
}

/** The result is true if the range is blank, but for windows that `excuses` passes. */
export function checkingBlank(
  store: Store,
  address: number,
  end: number,
  excuses?: BlankCheck["excuses"],
): TaskOf<boolean> {
  // A power of two, so that it divides the range.
  let length = 2 * WINDOW;
  while (length > store.medium.readBytes && length > 1) length /= 2;
  const task: BlankCheck = {
    step: checkWindow,
    store,
    reached: address,
    end,
    windowBytes: length,
    doubts: 0,
    excuses,
  };
  return task;
}

function holdsNothing(task: BlankCheck): boolean {
  const store = task.store;
  const shortcuts = store.medium.shortcuts;
  if (shortcuts && shortcuts.isSurelyBlank(store.start + task.reached, task.windowBytes))
    return true;
  const window = store.read(task.reached, task.windowBytes);
  return (
    isBlank(window, 0, task.windowBytes) || (!!task.excuses && task.excuses(task.reached, window))
  );
}

function checkWindow(task: BlankCheck): Task | void {
  task.result = holdsNothing(task);
  if (!task.result) return task.doubts++ ? undefined : task;
  task.doubts = 0;
  task.reached += task.windowBytes;
  if (task.reached < task.end) return task;
}

/** @internal */
interface Erasing extends TaskOf<boolean> {
  store: Store;
  /** All before this has been dealt with. */
  reached: number;
  end: number;
  tolerant?: boolean;
  /** The sector that has had its second erase. */
  retried?: number;
  blankCheck?: BlankCheck;
}

/**
 * The result is false if a sector is not blank even after a second erase. That fails instead if
 * the erases were ignored, unless the caller will look at `store.ignored`.
 */
export function erasingChecked(
  store: Store,
  address: number,
  length: number,
  tolerant?: boolean,
): TaskOf<boolean> {
  const task: Erasing = {
    step: erase,
    store,
    reached: address,
    end: address + length,
    tolerant,
    result: true,
  };
  return task;
}

function erase(task: Erasing): Task {
  return goOn(task, checkErased, task.store.erasing(task.reached, task.end - task.reached));
}

function checkErased(task: Erasing): Task | void {
  if (task.reached === task.end) return;
  task.blankCheck = checkingBlank(task.store, task.reached, task.end) as BlankCheck;
  return goOn(task, judgeErase, task.blankCheck);
}

function judgeErase(task: Erasing): Task | void {
  const store = task.store;
  const check = task.blankCheck as BlankCheck;
  if (check.result) return;
  const sector = (task.reached = check.reached - (check.reached % SECTOR));
  if (task.retried !== sector) {
    task.retried = sector;
    return goOn(task, checkErased, store.erasing(sector, SECTOR));
  }
  // Worn cells are a few bits that stay. They do not spell the start of a header.
  const start = store.read(sector, 2);
  store.ignored = ((start[0] << 8) | start[1]) === TAG_START;
  if (store.ignored && !task.tolerant) failIgnored();
  task.result = false;
  task.reached += SECTOR;
  return checkErased(task);
}

export function failIgnored(): never {
  fail("VERIFY", "the chip ignores writes: is it locked?");
}
