/** One chip: what is known of it, and the commands that need no kernel. Every function blocks. */

import { fail } from "../common/errors.js";
import { STATUS_BUSY, STATUS_WRITE_ENABLED, WRITE_ENABLE } from "../driver/opcodes.js";
import { LONGEST_FF_STATUS } from "../driver/recover.js";
import { LATCH_KEPT, type Kernel } from "../kernel/kernel.js";
import type { Wire } from "./wire.js";

const POLL_PAUSE = 1000;

/** @internal */
export interface Device extends Wire {
  pauseFor: (us: number) => void;
  /** Set once the chip is identified. */
  chipId: number;
  chipSize: number;
  kernel: Kernel;
  /** The last write or erase left no trace at all, as on a chip that is locked. */
  ignored?: boolean;
  /** A header that was not whole had the store's tag, so the region holds no foreign data. */
  sawTag?: boolean;

  /** Whose call ended last, if it ended well. See turn.ts. */
  user?: object;
  /** The era in which all this holds. */
  knownIn: unknown;
  /** By the address at which a store starts: the handle that knows what it holds. */
  current: Record<number, object | undefined>;
}

export function noChip(): never {
  fail("NO_CHIP", "no flash chip answers: check its power and wiring");
}

export function stillBusy(): never {
  fail("TIMEOUT", "the chip stays busy");
}

/** A chip that is gone looks ready, or blank. Only its ID tells. */
export function checkPresent(device: Device): void {
  if (device.askId() !== device.chipId) noChip();
}

/** False if the chip does not show its latch, or is busy. */
export function enableWrite(device: Device): boolean {
  device.sendFrame([WRITE_ENABLE]);
  return (device.askStatus() & (STATUS_BUSY | STATUS_WRITE_ENABLED)) === STATUS_WRITE_ENABLED;
}

/** A change clears the latch as it ends, on some chips a moment late. A refusal may leave it. */
export function awaitLatch(device: Device): number {
  return device.askStatus() & STATUS_WRITE_ENABLED && LATCH_KEPT;
}

/** Tells whether the chip was busy at all. No clock is read, so one that jumps causes no TIMEOUT. */
export function awaitReady(device: Device, longest: number): boolean {
  let waited = 0;
  for (let status; (status = device.askStatus()) & STATUS_BUSY; waited += POLL_PAUSE) {
    if (status === 0xff && waited > LONGEST_FF_STATUS) noChip();
    if (waited > longest) stillBusy();
    device.pauseFor(POLL_PAUSE);
  }
  return waited > 0;
}
