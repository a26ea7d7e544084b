/** Writes and erases of any length, read back. A fault that may pass gets a second try. */

import { isBlank } from "../common/bytes.js";
import { goOn, type Task, type TaskOf } from "../jobs/task.js";
import { PAGE, WINDOW } from "./sizes.js";
import type { Store } from "./store.js";

/** An address, and the bytes to go there. */
export type Write = readonly [number, Uint8Array];

/** @internal */
interface Writing extends TaskOf<boolean> {
  store: Store;
  writes: Write[];
  /** Bytes of the first of them that are written. */
  done: number;
}

/** Makes the writes one after the other. The result is false if the flash did not take one. */
export function writing(store: Store, writes: Write[]): TaskOf<boolean> {
  const task: Writing = { step: writePiece, store, writes, done: 0 };
  return task;
}

function writePiece(task: Writing): Task | void {
  const address = task.writes[0][0] + task.done;
  const bytes = task.writes[0][1];
  const length = Math.min(bytes.length - task.done, task.store.pieceBytes, PAGE - (address % PAGE));
  const piece = length < bytes.length ? bytes.subarray(task.done, task.done + length) : bytes;
  task.result = task.store.write(address, piece);
  task.done += length;
  if (task.done === bytes.length) {
    task.writes.shift();
    task.done = 0;
  }
  if (task.result && task.writes.length) return task;
}

/** @internal */
interface BlankCheck extends TaskOf<boolean> {
  store: Store;
  address: number;
  end: number;
  window: Uint8Array;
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
  const window = new Uint8Array(length);
  const task: BlankCheck = { step: checkWindow, store, address, end, window, doubts: 0, excuses };
  return task;
}

function checkWindow(task: BlankCheck): Task | void {
  const window = task.window;
  task.store.medium.read(task.store.start + task.address, window);
  task.result =
    isBlank(window, 0, window.length) || (!!task.excuses && task.excuses(task.address, window));
  if (!task.result) return task.doubts++ ? undefined : task;
  task.doubts = 0;
  task.address += window.length;
  if (task.address < task.end) return task;
}

/** @internal */
interface Erasing extends TaskOf<boolean> {
  store: Store;
  address: number;
  end: number;
  retried?: boolean;
  check?: TaskOf<boolean>;
}

/** The result is false if the range is not blank even after a second erase. */
export function erasingChecked(store: Store, address: number, length: number): TaskOf<boolean> {
  const task: Erasing = { step: erase, store, address, end: address + length };
  return task;
}

function erase(task: Erasing): Task {
  return goOn(task, checkErased, task.store.erasing(task.address, task.end - task.address));
}

function checkErased(task: Erasing): Task {
  task.check = checkingBlank(task.store, task.address, task.end);
  return goOn(task, judgeErase, task.check);
}

function judgeErase(task: Erasing): Task | void {
  task.result = (task.check as TaskOf<boolean>).result;
  if (task.result || task.retried) return;
  task.retried = true;
  return erase(task);
}
