/** Brings the chip to standby from any state, at the start and after a failure. */

import type { Chip, Suspend } from "../chips/chip.js";
import type { Step } from "../jobs/step.js";
import type { Device } from "./device.js";
import { READ_ID, READ_STATUS, STATUS_BUSY, WAKE, WRITE_DISABLE } from "./opcodes.js";

/** The longest power-up and wake-up time of any of the chips. */
const SETTLE_TIME = 500;
/** A live chip's status can read FFh during a status write, which takes 100 ms at most. */
const LONGEST_FF_STATUS = 100e3;
const FIRST_POLL = 8e3;

/**
 * Until `identify` has run, this sends only FFh, ABh, 05h and 9Fh, which every chip tolerates.
 * It never resets the chip: that would destroy a write in progress.
 */
export function recover(
  device: Device,
  candidates: readonly Chip[],
  identify: () => void,
  next: Step,
): Step {
  const pending = device.operation;
  let longest = pending ? pending.timing.max : 0;
  let silent: Suspend | undefined;
  for (const chip of candidates) {
    if (!pending) longest = Math.max(longest, chip.erases[chip.erases.length - 1].max);
    if (chip.suspend && chip.suspend.hidesId) silent = chip.suspend;
  }
  const whenReady = (then: Step): Step => {
    const status = device.command(READ_STATUS, 1);
    const max = status === 0xff ? LONGEST_FF_STATUS : longest;
    return status & STATUS_BUSY ? device.awaitReady({ typical: FIRST_POLL, max }, then) : then;
  };
  const resume = (suspend: Suspend | undefined, status: number, then: Step): Step => {
    if (suspend && status & suspend.mask) device.command(suspend.resume);
    return whenReady(then);
  };

  // A line that floats or is stuck gives 00h or FFh, which is no manufacturer's code.
  const answers = () => (device.command(READ_ID, 3) >> 16) % 0xff;

  const restore = (): Step => {
    for (const opcode of device.part.startup || []) device.command(opcode);
    device.command(WRITE_DISABLE);
    device.operation = undefined;
    device.asleep = device.unsure = false;
    return device.scheduler.wait(device.part.powerUp || 0, next);
  };
  const identified = (): Step => {
    identify();
    return resume(device.part.suspend, device.readStatus(), restore);
  };

  device.timer.delay(SETTLE_TIME);
  // Eight clocks end a quad continuous read before the chip drives the lanes; a dual one needs 16.
  device.command(0xff);
  device.wire.transfer(new Uint8Array([0xff, 0xff]));
  device.command(WAKE);
  device.timer.delay(SETTLE_TIME);
  return whenReady(() => {
    if (answers()) return identified;
    // A chip that gives its status but not its ID is suspended, and so takes the resume opcode.
    return resume(silent, device.command(READ_STATUS, 1), () =>
      answers() ? identified : device.noChip(),
    );
  });
}
