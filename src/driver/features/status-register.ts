/** Reads and writes the status registers, whose bits can lock things for ever. */

import type { Chip } from "../../chips/chip.js";
import { fail } from "../../common/errors.js";
import { goOn, type Task } from "../../jobs/task.js";
import type { Device } from "../device.js";
import {
  READ_STATUS,
  RESET,
  RESET_ENABLE,
  STATUS_BUSY,
  STATUS_WP_LOCK,
  STATUS_WRITE_ENABLED,
  WRITE_DISABLE,
  WRITE_STATUS,
} from "../opcodes.js";
import { awaitReady, polling } from "../waiting.js";
import type { ExtendedDevice } from "./extension.js";

/** LB3 to LB1 and SRP1, on every chip that has them. They can lock something for ever. */
const ONE_WAY_BITS = 0x3900;
const SRP1 = 0x100;

/** @internal */
interface RegisterWrite {
  /** The whole command. */
  frame: Uint8Array;
  /** The bits that it is to change, and the status that should follow. */
  changes: number;
  expected: number;
}

/** @internal */
interface StatusUpdate extends Task {
  device: ExtendedDevice;
  mask: number;
  bits: number;
  volatile?: boolean;
  /** What was in force at the start. */
  before: number;
  /** The non-volatile bits, which a volatile write may hide. */
  stored: number;
  writes: RegisterWrite[];
}

/** A register of a chip that is known to be there. If two readings differ, a third decides. */
export function steadyReading(device: Device, read: () => number): number {
  const first = read();
  const value = read() === first ? first : read();
  device.checkPresent();
  device.charge(0);
  return value;
}

/** The status bits that can be written. */
export function trustedStatus(device: Device): number {
  const reports = STATUS_BUSY | STATUS_WRITE_ENABLED | (device.chip.statusReadOnly || 0);
  return steadyReading(device, () => device.readStatus()) & ~reports;
}

/** Sets the status bits of `mask` to `bits`, keeps the others, and writes only if one changes. */
export function updateStatus(
  device: ExtendedDevice,
  mask: number,
  bits: number,
  volatile?: boolean,
): Task {
  const task: StatusUpdate = {
    step: readPresent,
    caught: lowerWp,
    device,
    mask,
    bits,
    volatile,
    before: 0,
    stored: 0,
    writes: [],
  };
  return task;
}

function readPresent(task: StatusUpdate): Task | void {
  const device = task.device;
  const protection = device.chip.protection;
  const before = (task.before = task.stored = trustedStatus(device));
  const mayHide = !task.volatile && protection.volatile && !protection.relocks;
  // A lock-down ends with the power however it was set.
  const lockDown = before & (protection.lockDown || 0);
  if (mayHide) task.stored = (device.hiddenStatus ?? before) | lockDown;

  if (lockDown) return whileLocked(task);
  if (!mayHide || !device.chip.reset) return goOn(task, planWrites);
  if (before & STATUS_WP_LOCK) return goOn(task, probeWp);
  // A reset would bring back a lock that WP may hold.
  return goOn(task, task.stored & STATUS_WP_LOCK && !device.wpPin ? planWrites : revealStored);
}

/** Only a write shows the level of WP. */
function probeWp(task: StatusUpdate): Task | void {
  const writable = withStatusKept(task, () => {
    return putInForce(task.device, task.before & ~STATUS_WP_LOCK) !== task.before;
  });
  return writable ? goOn(task, revealStored) : whileLocked(task);
}

/** A locked chip is not reset: what a volatile write has protected could not be put back. */
function whileLocked(task: StatusUpdate): void {
  if (changesOf(task)) refuse();
}

/** A volatile write may be from before the host's reset. Only a reset of the chip shows that. */
function revealStored(task: StatusUpdate): Task {
  const device = task.device;
  withStatusKept(task, () => {
    device.command(RESET_ENABLE, 0);
    try {
      device.command(RESET, 0);
    } finally {
      device.clock.delay(device.chip.reset as number);
    }
    device.startUp();
    task.stored = trustedStatus(device);
    device.hiddenStatus = task.stored === task.before ? undefined : task.stored;
    return task.stored !== task.before;
  });
  return goOn(task, planWrites);
}

function planWrites(task: StatusUpdate): Task | void {
  const chip = task.device.chip;
  const changes = changesOf(task);
  if (!changes) return;
  if ((task.before ^ task.stored) & ~task.mask) {
    fail("STATE", "this write would make an earlier volatile change last; undo that change first");
  }
  // A one-way bit goes out as 1 only if the caller asked. Where it is set, 0 does not clear it.
  const value = (task.before & ~task.mask & ~ONE_WAY_BITS) | task.bits;
  const lockDown = value & (chip.protection.lockDown || 0);
  task.writes = writesFor(chip, value, changes);
  // A power cut in one write that swaps SRP0 for SRP1 could leave both, which is for ever.
  if (lockDown && !task.volatile && changes & ~value & STATUS_WP_LOCK) {
    task.writes = writesFor(chip, value & ~lockDown, changes).concat(task.writes);
  }
  return goOn(task, sendWrite);
}

function sendWrite(task: StatusUpdate): Task {
  const device = task.device;
  const timing = device.chip.statusWrite;
  setWp(device, 1);
  if (task.volatile) device.command(device.chip.protection.volatile as number, 0);
  else device.enableWrite(0, 0);
  device.hiddenStatus = task.volatile ? (device.hiddenStatus ?? task.before) : undefined;
  device.operation = timing;
  device.transfer(task.writes[0].frame);
  if (!task.volatile) return goOn(task, confirmWrite, awaitReady(device, timing));
  return goOn(task, confirmWrite, polling(device, { typical: 0, max: timing.max }, 0));
}

function confirmWrite(task: StatusUpdate): Task | void {
  const device = task.device;
  const write = task.writes.shift() as RegisterWrite;
  setWp(device, 0);
  // A refused write leaves the latch set. That is the only sign if just the stored bits differ.
  const refused =
    steadyReading(device, () => device.command(READ_STATUS, 1)) & STATUS_WRITE_ENABLED;
  if (refused) device.command(WRITE_DISABLE, 0);
  const missed = (trustedStatus(device) ^ write.expected) & write.changes;
  if (refused || (missed && task.before & (STATUS_WP_LOCK | SRP1))) refuse();
  if (missed) fail("VERIFY", "the status register did not take the change");
  if (task.writes.length) return goOn(task, sendWrite);
}

function lowerWp(task: StatusUpdate, failure: unknown): never {
  setWp(task.device, 0);
  throw failure;
}

/** One command for both registers, or one for each that changes. S7 may lock, so it goes last. */
function writesFor(chip: Chip, value: number, changes: number): RegisterWrite[] {
  const write = (bytes: number[], reach: number) => ({
    frame: new Uint8Array(bytes),
    changes: changes & reach,
    expected: value,
  });
  const low = [WRITE_STATUS, value & 0xff];
  if (!chip.statusHighWrite) return [write(chip.statusHigh ? low.concat(value >> 8) : low, 0xffff)];
  const both = [write([chip.statusHighWrite, value >> 8], 0xff00), write(low, 0xff)];
  return both.filter((one) => one.changes);
}

/** The bits that are not yet as wanted, in force or in store. */
function changesOf(task: StatusUpdate): number {
  return ((task.bits ^ task.before) | (task.bits ^ task.stored)) & task.mask;
}

/** Runs `disturb`, which tells whether it changed the status in force, and puts that back. */
function withStatusKept(task: StatusUpdate, disturb: () => boolean): boolean {
  let disturbed;
  let now = task.before;
  try {
    disturbed = disturb();
    if (disturbed) now = putInForce(task.device, task.before);
  } catch (failure) {
    putInForce(task.device, task.before);
    throw failure;
  }
  if (now !== task.before) {
    fail("PROTECTED", "the stored lock holds the status register, and volatile changes have ended");
  }
  return disturbed;
}

/** A volatile write, which takes no time. Gives the status that results. */
function putInForce(device: ExtendedDevice, status: number): number {
  setWp(device, 1);
  for (const write of writesFor(device.chip, status & ~ONE_WAY_BITS, 0xffff)) {
    device.command(device.chip.protection.volatile as number, 0);
    device.transfer(write.frame);
  }
  setWp(device, 0);
  return trustedStatus(device);
}

function setWp(device: ExtendedDevice, level: number): void {
  if (device.wpPin) device.wpPin.write(level);
}

function refuse(): never {
  fail("PROTECTED", "the status register is locked: WP is low, or it is locked down");
}
