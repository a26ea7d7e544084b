/**
 * Brings the chip to standby from any state, at the start and after a failure. The steps stand in
 * the order in which they run.
 *
 * Until the chip is identified they send only FFh, ABh, 05h and 9Fh, which every chip tolerates.
 * They never reset the chip: that would destroy a write in progress.
 */

import type { Chip, Suspend } from "../chips/chip.js";
import { finish, goOn, type Task } from "../jobs/task.js";
import type { Device } from "./device.js";
import { READ_ID, READ_STATUS, STATUS_BUSY, WAKE, WRITE_DISABLE } from "./opcodes.js";
import { polling } from "./waiting.js";

/** The longest power-up and wake-up time of any of the chips. */
export const SETTLE_TIME = 500;
/** A live chip's status can read FFh during a status write, which takes 100 ms at most. */
export const LONGEST_FF_STATUS = 100e3;
const FIRST_POLL = 8e3;

/** @internal */
interface Recovery extends Task {
  device: Device;
  /** The longest that the chip may stay busy. */
  longest: number;
  /** How to resume a candidate that hides its ID while it is suspended. */
  silent?: Suspend;
  identify(): void;
}

/** `identify` finds out which of the candidates the chip is, or fails. */
export function recover(device: Device, candidates: readonly Chip[], identify: () => void): Task {
  const task: Recovery = { step: wakeUp, wait: device.deafFor, device, longest: 0, identify };
  for (const chip of candidates) {
    task.longest = Math.max(task.longest, chip.erases[chip.erases.length - 1].max);
    if (chip.suspend && chip.suspend.hidesId) task.silent = chip.suspend;
  }
  // A program may lie inside a suspended erase, which then takes longer still.
  if (device.operation && !device.chip.suspend) task.longest = device.operation.max;
  device.recovering = true;
  device.enter("ready");
  return task;
}

function wakeUp(task: Recovery): Task {
  const device = task.device;
  device.deafFor = 0;
  device.clock.delay(SETTLE_TIME);
  endContinuousRead(device);
  device.command(WAKE, 0);
  device.clock.delay(SETTLE_TIME);
  device.queue.spent += 2 * SETTLE_TIME;
  return goOn(task, askForId, whileBusy(task));
}

function askForId(task: Recovery): Task {
  if (givesId(task.device)) return goOn(task, identifyChip);
  // A chip that gives its status but not its ID is suspended, and so takes the resume opcode.
  resume(task.device, task.silent, task.device.command(READ_STATUS, 1));
  return goOn(task, askAgain, whileBusy(task));
}

function askAgain(task: Recovery): Task {
  if (!givesId(task.device)) task.device.noChip();
  return goOn(task, identifyChip);
}

function identifyChip(task: Recovery): Task {
  const device = task.device;
  task.identify();
  resume(device, device.chip.suspend, device.readStatus());
  return goOn(task, restore, whileBusy(task));
}

function restore(task: Recovery): Task {
  const device = task.device;
  device.startUp();
  device.command(WRITE_DISABLE, 0);
  device.charge(0);
  device.operation = undefined;
  device.recovering = false;
  task.wait = device.chip.powerUp;
  return goOn(task, finish);
}

/** Eight clocks end a quad one before the chip drives the lanes; a dual one needs 16. */
export function endContinuousRead(device: Device): void {
  device.command(0xff, 0);
  device.transfer(new Uint8Array([0xff, 0xff]));
}

function whileBusy(task: Recovery): Task | void {
  const status = task.device.command(READ_STATUS, 1);
  const max = status === 0xff ? LONGEST_FF_STATUS : task.longest;
  if (status & STATUS_BUSY) return polling(task.device, { typical: FIRST_POLL, max }, 0);
}

function resume(device: Device, suspend: Suspend | undefined, status: number): void {
  if (suspend && status & suspend.mask) device.command(suspend.resume, 0);
}

/** A line that floats or is stuck gives 00h or FFh, which is no manufacturer's code. */
function givesId(device: Device): boolean {
  const manufacturer = device.command(READ_ID, 3) >> 16;
  return manufacturer !== 0 && manufacturer !== 0xff;
}
