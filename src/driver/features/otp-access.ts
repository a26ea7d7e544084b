/** The commands of the two kinds of OTP area. */

import type { Otp, Timing } from "../../chips/chip.js";
import { goOn, type Task } from "../../jobs/task.js";
import type { Device } from "../device.js";
import { READ_STATUS, STATUS_WRITE_ENABLED } from "../opcodes.js";
import { awaitReady } from "../waiting.js";
import { steadyReading, trustedStatus, updateStatus } from "./status-register.js";

const READ_REGISTER = 0x48;
const PROGRAM_REGISTER = 0x42;
const ERASE_REGISTER = 0x44;

const ENTER_OTP = 0xb1;
const EXIT_OTP = 0xc1;
const READ_LOCKS = 0x2b;
const LOCK_OTP = 0x2f;
const LOCKED_BY_FACTORY_OR_USER = 0x03;

/**
 * The calls that change something give the task that sees the change to its end.
 * @internal
 */
export interface Access {
  fetch(area: number, offset: number, target: Uint8Array): void;
  store(area: number, offset: number, data: Uint8Array): Task;
  wipe?(area: number): Task;
  locked(area: number): boolean;
  setLock(area: number): Task;
}

export function securityRegisters(device: Device, description: Otp): Access {
  const chip = device.chip;
  const head = (opcode: number, area: number, offset: number) =>
    device.addressed(opcode, ((area + 1) << 12) | offset, opcode === READ_REGISTER);
  const lockBit = (area: number) => (description.lockBit as number) << area;
  return {
    fetch: (area, offset, target) =>
      device.transfer(head(READ_REGISTER, area, offset), undefined, target),
    store: (area, offset, data) => {
      device.enableWrite(0, 0);
      return start(device, chip.program, head(PROGRAM_REGISTER, area, offset), data);
    },
    wipe: (area) => {
      const erase = chip.erases.find((command) => command.size === 4096) || chip.erases[0];
      device.enableWrite(0, 0);
      return start(device, erase, head(ERASE_REGISTER, area, 0));
    },
    locked: (area) => !!(trustedStatus(device) & lockBit(area)),
    setLock: (area) => updateStatus(device, lockBit(area), lockBit(area)),
  };
}

export function securedMode(device: Device): Access {
  const chip = device.chip;
  const exit = () => void device.command(EXIT_OTP, 0);
  return {
    fetch: (_, offset, target) => {
      device.command(ENTER_OTP, 0);
      device.transfer(device.headOfRead(offset), undefined, target);
      exit();
    },
    store: (_, offset, data) => ({
      step: (task) => {
        // The latch is set first. A dip that ends OTP mode then clears it too, and so the bytes
        // cannot land in the array.
        device.enableWrite(0, 0);
        device.command(ENTER_OTP, 0);
        if (!(device.command(READ_STATUS, 1) & STATUS_WRITE_ENABLED)) device.noChip();
        const head = device.addressed(chip.program.opcode, offset);
        return goOn(task, exit, start(device, chip.program, head, data));
      },
    }),
    locked: () =>
      !!(steadyReading(device, () => device.command(READ_LOCKS, 1)) & LOCKED_BY_FACTORY_OR_USER),
    // The datasheet gives this write no time of its own.
    setLock: () => start(device, chip.statusWrite, new Uint8Array([LOCK_OTP])),
  };
}

function start(device: Device, timing: Timing, head: Uint8Array, data?: Uint8Array): Task {
  device.operation = timing;
  device.transfer(head, data);
  return awaitReady(device, timing);
}
