import type { BlockLocks, Chip } from "../../chips/chip.js";
import { fail, type FlashError } from "../../common/errors.js";
import { checkType, flagOf, optionsOf } from "../../common/values.js";
import type { Pin } from "../../hal/index.js";
import { finish, goOn, type Job } from "../../jobs/task.js";
import { checkRange } from "../../region/region.js";
import type { Device } from "../device.js";
import type { Flash } from "../flash.js";
import { STATUS_WP_LOCK, WRITE_DISABLE } from "../opcodes.js";
import { protectedArea, type Area } from "../protected-area.js";
import { awaitReady } from "../waiting.js";
import {
  checkPermanent,
  checkPin,
  deviceOf,
  required,
  run,
  type ExtendedDevice,
} from "./extension.js";
import { areasOf, protectsExactly, settingFor } from "./protection-areas.js";
import { trustedStatus, updateStatus } from "./status-register.js";

export type { Area };

/** What keeps the status register from being written: nothing, WP low, until power-off, for ever. */
export type StatusLock = "none" | "wp" | "power" | "permanent";

export interface ProtectionOptions {
  /** The WP pin. It is held low, and raised only for the driver's own status writes. */
  wp?: Pin;
}

export interface StatusWriteOptions {
  /** The change lasts until power-off or a reset, and does not wear the register. */
  volatile?: boolean;
}

/** The error for a range that the chip cannot protect. */
export interface AreaError extends FlashError {
  /** The largest area inside the range, and the smallest that covers it. */
  nearest: Area[];
}

export interface Protection {
  /** Every area that the chip can protect, shortest first. */
  areas(): Area[];
  read(): Promise<Area & { lock: StatusLock }>;
  /** Protects exactly this range, in place of any other. */
  protect(address: number, length: number, options?: StatusWriteOptions): Promise<void>;
  unprotect(options?: StatusWriteOptions): Promise<void>;
  /** "permanent" also needs `{ permanent: true }`. */
  lock(lock: StatusLock, options?: StatusWriteOptions & { permanent?: boolean }): Promise<void>;
}

type LockOptions = Parameters<Protection["lock"]>[1];

/** Block protection by address range, and the locks on the status register. */
export function protection(flash: Flash, options?: ProtectionOptions): Protection {
  const device = deviceOf(flash);
  const given = optionsOf(options);
  if (given.wp !== undefined && given.wp !== null) {
    checkPin(given.wp, "write", "wp");
    given.wp.write(0);
    device.wpPin = given.wp;
  }
  return {
    areas: () => areasOf(device.chip),
    read: () => run(device, () => ({ step: (job) => void (job.result = inForce(device)) })),
    protect: (address, length, how) => run(device, () => protectJob(device, address, length, how)),
    unprotect: (how) => run(device, () => protectJob(device, 0, 0, how)),
    lock: (lock, how) => run(device, () => lockJob(device, lock, how)),
  };
}

function inForce(device: Device): Area & { lock: StatusLock } {
  const chip = device.chip;
  const locks = chip.protection.blockLocks;
  if (locks) return { address: 0, length: anyLocked(device, locks) ? chip.size : 0, lock: "none" };
  const status = trustedStatus(device);
  return Object.assign(protectedArea(chip, status), { lock: lockOf(chip, status) });
}

function lockOf(chip: Chip, status: number): StatusLock {
  const wp = status & STATUS_WP_LOCK;
  if (status & (chip.protection.lockDown || 0)) return wp ? "permanent" : "power";
  // QE makes WP a data lane, which locks nothing (GPR25L1603E 8.5).
  return wp && !(status & (chip.quadEnable || 0)) ? "wp" : "none";
}

function protectJob(
  device: ExtendedDevice,
  address: number,
  length: number,
  how?: StatusWriteOptions,
): Job {
  const chip = device.chip;
  const table = chip.protection;
  checkRange(chip.size, address, length, 1);
  if (length) required(device, table.areas.length > 1, "known protection table");
  const volatile = isVolatile(device, how, length > 0);
  if (table.blockLocks) return unlockBlocksJob(device, table.blockLocks);

  const wanted = { address, length };
  const setting = settingFor(chip, wanted);
  const mask = table.mask | (table.complement || 0);
  return {
    step: (job) => {
      // Several settings may give the same area. Keeping the present one spares a write.
      const present = trustedStatus(device) & mask;
      const bits = protectsExactly(chip, present, wanted) ? present : setting;
      return goOn(job, finish, updateStatus(device, mask, bits, volatile));
    },
  };
}

function lockJob(device: ExtendedDevice, lock: StatusLock, how: LockOptions): Job {
  const chip = device.chip;
  const lockDown = chip.protection.lockDown || 0;
  const both = lockDown | STATUS_WP_LOCK;
  const bits = { none: 0, wp: STATUS_WP_LOCK, power: lockDown, permanent: both };
  checkType(lock, "string", "lock");
  if (!Object.keys(bits).includes(lock)) fail("ARGUMENT", `no such lock: ${lock}`);
  if (lock === "power" || lock === "permanent") required(device, lockDown, "lock-down");
  if (lock === "permanent") checkPermanent(how);
  if (lock === "wp") required(device, !chip.protection.blockLocks, "lock on its status register");
  const volatile = isVolatile(device, how, lock !== "none");
  if (lock === "permanent" && volatile) fail("ARGUMENT", "a permanent lock cannot be volatile");
  if (chip.protection.blockLocks) return { step: finish };

  return {
    step: (job) => {
      if (lock === "wp" && trustedStatus(device) & (chip.quadEnable || 0)) {
        fail("STATE", "QE has made WP a data lane, so it would lock nothing");
      }
      return goOn(job, finish, updateStatus(device, both, bits[lock], volatile));
    },
  };
}

/** Whether to write by the volatile write enable. A chip that `relocks` has no other kind of bit. */
function isVolatile(device: Device, how: StatusWriteOptions | undefined, guards: boolean): boolean {
  const chip = device.chip;
  const given = optionsOf(how);
  const volatile = flagOf(given.volatile, "volatile");
  if (!chip.protection.relocks) {
    return !!(volatile && required(device, chip.protection.volatile, "volatile status"));
  }
  if (guards && !volatile) {
    fail("UNSUPPORTED", `the ${chip.name} forgets this at power-off: pass { volatile: true }`);
  }
  return false;
}

function unlockBlocksJob(device: Device, locks: BlockLocks): Job {
  const confirm = () => {
    device.command(WRITE_DISABLE, 0);
    if (anyLocked(device, locks)) fail("PROTECTED", "the block locks are locked down");
  };
  return {
    step: (job) => {
      device.enableWrite(0, 0);
      device.operation = device.chip.statusWrite;
      device.command(locks.unlock, 0);
      return goOn(job, confirm, awaitReady(device, device.chip.statusWrite));
    },
  };
}

function anyLocked(device: Device, locks: BlockLocks): boolean {
  const bits = new Uint8Array(locks.bytes);
  device.transfer(new Uint8Array([locks.read]), undefined, bits);
  device.checkPresent();
  device.charge(bits.length);
  return !bits.every((byte) => byte === 0);
}
