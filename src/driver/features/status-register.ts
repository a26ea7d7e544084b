import { fail } from "../../common/errors.js";
import type { Step } from "../../jobs/step.js";
import {
  RESET,
  RESET_ENABLE,
  STATUS_BUSY,
  STATUS_WRITE_ENABLED,
  WRITE_DISABLE,
  WRITE_STATUS,
} from "../opcodes.js";
import { attempt, required, type ExtendedDevice } from "./extension.js";

/** The status registers of a chip that is known to be there, since an absent one reads FFh. */
export function trustedStatus(device: ExtendedDevice): number {
  const status = device.readStatus();
  device.checkPresent();
  return status & ~(STATUS_BUSY | STATUS_WRITE_ENABLED);
}

/** LB3 to LB1 and SRP1, on every chip that has them. They can lock something for ever. */
const ONE_WAY_BITS = 0x3900;

function sendStatus(device: ExtendedDevice, value: number, volatileEnable?: number): void {
  if (volatileEnable) device.command(volatileEnable);
  else device.writeEnable();
  const head = device.part.statusHigh ? [WRITE_STATUS, value, value >> 8] : [WRITE_STATUS, value];
  device.wire.transfer(new Uint8Array(head));
}

/**
 * The non-volatile bits, which a volatile write may hide, even one from before the host's reset.
 * Only a reset of the idle chip shows them. What was in force is then put back.
 */
function storedStatus(device: ExtendedDevice, current: number): number {
  const chip = device.part;
  const protection = chip.protection;
  if (!protection.volatile || !chip.reset || current & (protection.lockDown || 0)) return current;
  device.command(RESET_ENABLE);
  device.command(RESET);
  device.timer.delay(chip.reset);
  const stored = trustedStatus(device);
  if (stored !== current) {
    if (device.wpPin) device.wpPin.write(1);
    try {
      sendStatus(device, current & ~ONE_WAY_BITS, protection.volatile);
    } finally {
      if (device.wpPin) device.wpPin.write(0);
    }
  }
  return stored;
}

/** Sets the status bits of `mask` to `bits`, keeps the others, and writes only if one changes. */
export function updateStatus(
  device: ExtendedDevice,
  mask: number,
  bits: number,
  volatile: boolean | undefined,
  next: Step,
): Step {
  const chip = device.part;
  const volatileEnable = volatile
    ? required(device, chip.protection.volatile, "volatile status")
    : 0;
  const current = trustedStatus(device);
  const stored = volatile ? current : storedStatus(device, current);
  const wanted = (current & ~mask) | bits;
  if (wanted === current && wanted === stored) return next;
  if ((current ^ stored) & ~mask) {
    fail("STATE", "this write would make an earlier volatile change last; undo that change first");
  }

  const wp = device.wpPin;
  const write = (): Step => {
    if (wp) wp.write(1);
    // A one-way bit goes out as 1 only if the caller asked. Where it is set, 0 does not clear it.
    sendStatus(device, wanted & ~(ONE_WAY_BITS & ~bits), volatileEnable);
    const timing = volatile ? { typical: 0, max: chip.statusWrite.max } : chip.statusWrite;
    return device.awaitReady(timing, () => {});
  };
  const confirm = (): Step => {
    if (wp) wp.write(0);
    // A refused write leaves the latch set. That is the only sign if just the stored bits differ.
    const refused = device.readStatus() & STATUS_WRITE_ENABLED;
    if (refused) device.command(WRITE_DISABLE);
    if (trustedStatus(device) !== wanted || refused) {
      fail("PROTECTED", "the status register is locked: WP is low, or it is locked down");
    }
    return next;
  };
  const failed = (failure: unknown): never => {
    if (wp) wp.write(0);
    throw failure;
  };
  return attempt(write, confirm, failed);
}
