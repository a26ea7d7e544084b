import type { Chip } from "../../chips/chip.js";
import { fail, type FlashError } from "../../common/errors.js";
import type { Pin } from "../../hal/index.js";
import { checkRange } from "../../region/region.js";
import type { Step } from "../../jobs/step.js";
import type { Flash } from "../flash.js";
import { STATUS_WP_LOCK } from "../opcodes.js";
import { protectedArea, type Area } from "../protected-area.js";
import { deviceOf, required, run } from "./extension.js";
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

/** Every setting of the protection bits. */
function settingsOf(chip: Chip): number[] {
  const plain: number[] = [];
  while (plain.length < chip.protection.areas.length) plain.push(plain.length << 2);
  const complement = chip.protection.complement;
  return complement ? plain.concat(plain.map((bits) => bits | complement)) : plain;
}

function contains(outer: Area, inner: Area): boolean {
  const within = inner.address + inner.length <= outer.address + outer.length;
  return !inner.length || (outer.address <= inner.address && within);
}

function sameArea(a: Area, b: Area): boolean {
  return contains(a, b) && contains(b, a);
}

function refuse(chip: Chip, wanted: Area, areas: Area[]): never {
  const inside = areas.filter((area) => contains(wanted, area)).slice(-1);
  const nearest = inside.concat(areas.filter((area) => contains(area, wanted)).slice(0, 1));
  const describe = (area: Area) =>
    area.length ? `${area.length} bytes at 0x${area.address.toString(16)}` : "nothing";
  const message = `the ${chip.name} cannot protect ${describe(wanted)}; nearest: `;
  const error = new Error(message + nearest.map(describe).join(", or ")) as AreaError;
  error.code = "RANGE";
  error.nearest = nearest;
  throw error;
}

/** Block protection by address range, and the locks on the status register. */
export function protection(flash: Flash, options?: ProtectionOptions): Protection {
  const device = deviceOf(flash);
  const chip = device.part;
  const areaBits = chip.protection.mask | (chip.protection.complement || 0);
  const lockDown = chip.protection.lockDown || 0;
  const lockBits = {
    none: 0,
    wp: STATUS_WP_LOCK,
    power: lockDown,
    permanent: lockDown | STATUS_WP_LOCK,
  };
  if (options && options.wp) (device.wpPin = options.wp).write(0);

  const areas = () =>
    settingsOf(chip)
      .map((bits) => protectedArea(chip, bits))
      .filter((area, i, all) => all.findIndex((other) => sameArea(area, other)) === i)
      .sort((a, b) => a.length - b.length || a.address - b.address);

  const protect = (address: number, length: number, how?: StatusWriteOptions) =>
    run<void>(device, () => {
      checkRange(chip.size, address, length, 1);
      const wanted = { address, length };
      const gives = (bits: number) => sameArea(protectedArea(chip, bits), wanted);
      if (length) required(device, chip.protection.areas.length > 1, "known protection table");
      const setting = settingsOf(chip).find(gives) ?? refuse(chip, wanted, areas());
      return () => {
        // Several settings may give the same area. Keeping the present one spares a write.
        const present = trustedStatus(device) & areaBits;
        const bits = gives(present) ? present : setting;
        return updateStatus(device, areaBits, bits, how && how.volatile, () => {});
      };
    });

  return {
    areas,
    protect,
    unprotect: (how) => protect(0, 0, how),

    read: () =>
      run(device, (job) => () => {
        const status = trustedStatus(device);
        const wp = status & STATUS_WP_LOCK;
        const lock = status & lockDown ? (wp ? "permanent" : "power") : wp ? "wp" : "none";
        job.outcome = Object.assign(protectedArea(chip, status), { lock });
      }),

    lock: (lock, how) =>
      run(device, () => {
        if (!Object.keys(lockBits).includes(lock)) fail("ARGUMENT", `no such lock: ${lock}`);
        if (lock === "power" || lock === "permanent") required(device, lockDown, "lock-down");
        if (lock === "permanent" && (!how || how.permanent !== true || how.volatile)) {
          fail("ARGUMENT", "this lock can never be undone: pass { permanent: true } to set it");
        }
        return () => {
          if (lock === "wp" && trustedStatus(device) & (chip.quadEnable || 0)) {
            fail("STATE", "QE has made WP a data lane, so it would lock nothing");
          }
          const volatile = how && how.volatile;
          const set = (bits: number, next: Step) =>
            updateStatus(device, lockBits.permanent, bits, volatile, next);
          const setLock = () => set(lockBits[lock], () => {});
          // A power cut in one write that swaps SRP0 for SRP1 could leave both, which is for ever.
          return lock === "power" && trustedStatus(device) & STATUS_WP_LOCK
            ? set(0, setLock)
            : setLock;
        };
      }),
  };
}
