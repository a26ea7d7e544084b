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
  volatile?: boolean;
  /** What was in force at the start. */
  before: number;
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

/** Sets the status bits of `mask` to `bits` and keeps the others. Gives no task if none changes. */
export function updateStatus(
  device: ExtendedDevice,
  mask: number,
  bits: number,
  volatile?: boolean,
): Task | void {
  const chip = device.chip;
  const lockDown = chip.protection.lockDown || 0;
  const before = trustedStatus(device);
  const wanted = (before & ~mask) | bits;
  if (before & lockDown && wanted !== before) refuse();
  if (volatile) device.lastingStatus = device.lastingStatus ?? before;
  const stored = volatile ? before : storedStatus(device, before);
  const changes = ((wanted ^ before) | (wanted ^ stored)) & mask;
  if (!changes) return;
  if (before & lockDown) refuse();
  if ((before ^ stored) & ~mask) {
    fail("STATE", "this write would make an earlier volatile change last; undo that change first");
  }

  // A one-way bit goes out as 1 only if the caller asked. Where it is set, 0 does not clear it.
  const value = wanted & ~(ONE_WAY_BITS & ~bits);
  // A power cut in one write that swaps SRP0 for SRP1 could leave both, which is for ever.
  const swaps = !volatile && bits & lockDown && (before | stored) & ~wanted & STATUS_WP_LOCK;
  const first = swaps ? writesFor(chip, value & ~lockDown, changes) : [];
  const writes = first.concat(writesFor(chip, value, changes));
  const task: StatusUpdate = { step: sendWrite, caught: lowerWp, device, volatile, before, writes };
  return task;
}

function sendWrite(task: StatusUpdate): Task {
  const device = task.device;
  const timing = device.chip.statusWrite;
  setWp(device, 1);
  if (task.volatile) device.command(device.chip.protection.volatile as number, 0);
  else {
    device.enableWrite(0, 0);
    device.lastingStatus = undefined;
  }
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

/**
 * The non-volatile bits, which a volatile write may hide, even one from before the host's reset.
 * Only a reset of the idle chip shows them, after which what was in force is put back. Where a
 * lock could prevent that, the chip is not reset, and the bits are taken to be as last seen.
 */
function storedStatus(device: ExtendedDevice, current: number): number {
  const chip = device.chip;
  if (!chip.protection.volatile || chip.protection.relocks) return current;
  const known = device.lastingStatus;
  if (!chip.reset || !mayReset(device, current)) return known ?? current;

  device.deafFor = chip.reset;
  device.command(RESET_ENABLE, 0);
  device.command(RESET, 0);
  device.clock.delay(chip.reset);
  device.deafFor = 0;
  device.startUp();
  const stored = (device.lastingStatus = trustedStatus(device));
  if (stored !== current && !putInForce(device, current, stored)) {
    fail("PROTECTED", "the stored lock holds the status register, and volatile changes have ended");
  }
  return stored;
}

/** Whether the register is sure to take, after a reset, the write that puts `current` back. */
function mayReset(device: ExtendedDevice, current: number): boolean {
  const known = device.lastingStatus;
  if (current & (device.chip.protection.lockDown || 0)) {
    return known === undefined && !(current & STATUS_WP_LOCK);
  }
  // Only a write shows the level of WP.
  if (current & STATUS_WP_LOCK) return putInForce(device, current & ~STATUS_WP_LOCK, current);
  return !!device.wpPin || !((known || 0) & STATUS_WP_LOCK);
}

/** A volatile write, which takes no time. False if the chip refuses it. */
function putInForce(device: ExtendedDevice, status: number, present: number): boolean {
  const chip = device.chip;
  const value = status & ~(ONE_WAY_BITS & ~(chip.protection.lockDown || 0));
  setWp(device, 1);
  try {
    for (const write of writesFor(chip, value, status ^ present)) {
      device.command(chip.protection.volatile as number, 0);
      device.transfer(write.frame);
    }
  } finally {
    setWp(device, 0);
  }
  return trustedStatus(device) === status;
}

function setWp(device: ExtendedDevice, level: number): void {
  if (device.wpPin) device.wpPin.write(level);
}

function refuse(): never {
  fail("PROTECTED", "the status register is locked: WP is low, or it is locked down");
}
