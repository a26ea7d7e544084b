/**
 * Whose turn it is on the chip, and so what can be trusted.
 *
 * A call takes the turn by clearing `Device.user`, and puts its handle there once it has ended
 * well. No error path repairs anything: after a failure or a Ctrl-C there is no user, so the next
 * call recovers the chip and every store reads its flash anew, as after a power cut. The same
 * follows a `save()`, which ends the era.
 */

import { HOST } from "../common/era.js";
import { WAKE, WRITE_DISABLE } from "../driver/opcodes.js";
import { SETTLE_TIME } from "../driver/recover.js";
import {
  GPR_ID,
  GPR_STARTUP,
  LONGEST_CHIP_ERASE,
  LONGEST_POWER_UP,
  SILENT_MASK,
  SILENT_RESUME,
  TH_MAKER,
  TH_RESUME,
} from "./chips.js";
import { awaitReady, noChip, type Device } from "./device.js";

/** The user of a chip in deep power-down. */
export const ASLEEP: object = {};

/** Leaves the chip awake and ready. */
export function takeTurn(device: Device): void {
  const last = device.user;
  device.user = undefined;
  if (!last || device.knownIn !== HOST.era) recover(device);
  else if (last === ASLEEP) wakeUp(device);
}

function wakeUp(device: Device): void {
  device.sendFrame([WAKE]);
  device.pauseFor(SETTLE_TIME);
}

/**
 * Brings the chip to standby from any state. Until it is identified it gets only what every chip
 * tolerates, and never a reset, which would destroy a write in progress.
 */
function recover(device: Device): void {
  const finishWith = (opcode: number) => {
    device.sendFrame([opcode]);
    awaitReady(device, LONGEST_CHIP_ERASE);
  };
  device.current = {};
  device.knownIn = HOST.era;
  device.pauseFor(LONGEST_POWER_UP);
  // Eight clocks end a continuous quad read before the chip drives the lanes; a dual one needs 16.
  device.sendFrame([0xff]);
  device.sendFrame([0xff, 0xff]);
  wakeUp(device);
  awaitReady(device, LONGEST_CHIP_ERASE);
  if (!makerOf(device.askId()) && device.askStatus() & SILENT_MASK) finishWith(SILENT_RESUME);

  const id = device.askId();
  if (!makerOf(id) || id !== (device.chipId || id)) noChip();
  device.chipId = id;
  if (id >> 16 === TH_MAKER) finishWith(TH_RESUME);
  if (id === GPR_ID) finishWith(GPR_STARTUP);
  finishWith(WRITE_DISABLE);
}

/** 0 for a line that floats or is stuck, which gives 00h or FFh. */
function makerOf(id: number): number {
  return (id >> 16) % 0xff;
}
