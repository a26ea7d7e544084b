import { fail } from "../../errors.js";
import type { Step } from "../../step.js";
import { STATUS_BUSY, STATUS_WRITE_ENABLED, WRITE_DISABLE, WRITE_STATUS } from "../opcodes.js";
import { attempt, required, type ExtendedDevice } from "./extension.js";

/** The status registers of a chip that is known to be there, since an absent one reads FFh. */
export function trustedStatus(device: ExtendedDevice): number {
  const status = device.readStatus();
  device.checkPresent();
  return status & ~(STATUS_BUSY | STATUS_WRITE_ENABLED);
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
  const enableVolatile = volatile && required(device, chip.protection.volatile, "volatile status");
  const current = trustedStatus(device);
  const stored = device.storedStatus ?? current;
  const wanted = (current & ~mask) | bits;
  if (wanted === current && (volatile || wanted === stored)) return next;
  if (!volatile && (current ^ stored) & ~mask) {
    fail("STATE", "this write would make an earlier volatile change last; undo that change first");
  }

  // A bit that locks something for ever goes out as 1 only if the caller asked for it. Where
  // such a bit is set already, writing 0 does not clear it.
  const otp = chip.otp;
  const otpLocks = otp && otp.lockBit ? otp.lockBit * ((1 << otp.count) - 1) : 0;
  const value = wanted & ~((otpLocks | (chip.protection.lockDown || 0)) & ~bits);

  const wp = device.wpPin;
  const write = (): Step => {
    if (wp) wp.write(1);
    if (enableVolatile) device.command(enableVolatile);
    else device.writeEnable();
    const head = chip.statusHigh ? [WRITE_STATUS, value, value >> 8] : [WRITE_STATUS, value];
    device.wire.transfer(new Uint8Array(head));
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
    device.storedStatus = volatile ? stored : undefined;
    return next;
  };
  const failed = (failure: unknown): never => {
    if (wp) wp.write(0);
    throw failure;
  };
  return attempt(write, confirm, failed);
}
