import { isBlank, sameBytes } from "../../common/bytes.js";
import type { Otp as OtpDescription } from "../../chips/chip.js";
import { fail } from "../../common/errors.js";
import { checkBytes, checkRange } from "../../region/region.js";
import type { Step } from "../../jobs/step.js";
import type { Flash } from "../flash.js";
import type { Job } from "../scheduler.js";
import { attempt, deviceOf, required, run, type ExtendedDevice } from "./extension.js";
import { trustedStatus, updateStatus } from "./status-register.js";

/** The chip's one-time-programmable areas, numbered from 0. */
export interface Otp {
  readonly count: number;
  /** Bytes in each area. */
  readonly size: number;
  read(area: number, offset: number, length: number): Promise<Uint8Array>;
  /** Writes to bytes that are still blank, and verifies them. */
  write(area: number, offset: number, data: Uint8Array): Promise<void>;
  /** Only where the areas are erasable until they are locked. */
  erase(area: number): Promise<void>;
  isLocked(area: number): Promise<boolean>;
  /** Makes the area read-only for ever. */
  lock(area: number, options: { permanent: true }): Promise<void>;
}

/** @internal */
interface Access {
  fetch(area: number, offset: number, target: Uint8Array): void;
  store(area: number, offset: number, data: Uint8Array, next: Step): Step;
  wipe?(area: number, next: Step): Step;
  locked(area: number): boolean;
  setLock(area: number, next: Step): Step;
}

function securityRegisters(device: ExtendedDevice, description: OtpDescription): Access {
  const READ = 0x48;
  const PROGRAM = 0x42;
  const ERASE = 0x44;
  const head = (opcode: number, area: number, offset: number) =>
    device.addressed(opcode, ((area + 1) << 12) | offset, opcode === READ);
  const lockBit = (area: number) => (description.lockBit as number) << area;
  return {
    fetch: (area, offset, target) =>
      device.wire.transfer(head(READ, area, offset), undefined, target),
    store: (area, offset, data, next) => {
      device.writeEnable();
      device.wire.transfer(head(PROGRAM, area, offset), data);
      return device.awaitReady(device.part.program, next);
    },
    wipe: (area, next) => {
      device.writeEnable();
      device.wire.transfer(head(ERASE, area, 0));
      const erases = device.part.erases;
      return device.awaitReady(erases.find((erase) => erase.size === 4096) || erases[0], next);
    },
    locked: (area) => !!(trustedStatus(device) & lockBit(area)),
    setLock: (area, next) => updateStatus(device, lockBit(area), lockBit(area), false, next),
  };
}

function securedMode(device: ExtendedDevice): Access {
  const ENTER = 0xb1;
  const EXIT = 0xc1;
  const READ_SECURITY = 0x2b;
  const LOCK = 0x2f;
  const LOCKED_BY_FACTORY_OR_USER = 0x03;
  return {
    fetch: (_, offset, target) => {
      device.command(ENTER);
      device.wire.transfer(device.readHead(offset), undefined, target);
      device.command(EXIT);
    },
    store: (_, offset, data, next) => {
      const program = device.part.program;
      device.command(ENTER);
      device.writeEnable();
      device.wire.transfer(device.addressed(program.opcode, offset), data);
      return device.awaitReady(program, () => {
        device.command(EXIT);
        return next;
      });
    },
    locked: () => {
      const security = device.command(READ_SECURITY, 1);
      device.checkPresent();
      return !!(security & LOCKED_BY_FACTORY_OR_USER);
    },
    setLock: (_, next) => {
      device.command(LOCK);
      // The datasheet gives this write no time of its own.
      return device.awaitReady(device.part.statusWrite, next);
    },
  };
}

export function otp(flash: Flash): Otp {
  const device = deviceOf(flash);
  const description = required(device, device.part.otp, "OTP area");
  const size = description.size;
  const access =
    description.kind === "mode" ? securedMode(device) : securityRegisters(device, description);

  /** A failure may strand the chip in OTP mode, so it is recovered before the caller hears. */
  const runOn = <T>(area: number, plan: (job: Job) => Step) =>
    run<T>(device, (job) => {
      if (area >>> 0 !== area || area >= description.count) fail("RANGE", `no OTP area ${area}`);
      return attempt(
        plan(job),
        () => {},
        (failure) => {
          const report = () => {
            throw failure;
          };
          device.unsure = failure.code !== "PROTECTED";
          return attempt(
            device.whenAwake(() => {}),
            report,
            report,
          );
        },
      );
    });

  const fetch = (area: number, offset: number, length: number) => {
    const bytes = new Uint8Array(length);
    if (length) access.fetch(area, offset, bytes);
    device.checkPresent();
    return bytes;
  };
  const checkUnlocked = (area: number) => {
    if (access.locked(area)) fail("PROTECTED", `OTP area ${area} is locked`);
  };
  const expect = (holds: boolean) => {
    if (!holds) fail("VERIFY", "the OTP area did not take the change");
  };

  return {
    count: description.count,
    size,

    read: (area, offset, length) =>
      runOn(area, (job) => {
        checkRange(size, offset, length, 1);
        return () => {
          job.outcome = fetch(area, offset, length);
        };
      }),

    write: (area, offset, data) =>
      runOn(area, () => {
        checkBytes(data);
        checkRange(size, offset, data.length, 1);
        const pageSize = device.part.pageSize;
        let done = 0;
        const storePiece = (): Step | void => {
          if (done === data.length) return expect(sameBytes(fetch(area, offset, done), data));
          const at = offset + done;
          const piece = data.subarray(
            done,
            Math.min(data.length, done + pageSize - (at % pageSize)),
          );
          done += piece.length;
          return access.store(area, at, piece, storePiece);
        };
        return () => {
          checkUnlocked(area);
          if (!isBlank(fetch(area, offset, data.length))) {
            fail("PROTECTED", "those OTP bytes are already written");
          }
          return storePiece;
        };
      }),

    erase: (area) =>
      runOn(area, () => {
        const wipe = required(device, access.wipe, "erasable OTP area");
        return () => {
          checkUnlocked(area);
          return wipe(area, () => expect(isBlank(fetch(area, 0, size))));
        };
      }),

    isLocked: (area) =>
      runOn(area, (job) => () => {
        job.outcome = access.locked(area);
      }),

    lock: (area, options) =>
      runOn(area, () => {
        if (!options || options.permanent !== true) {
          fail("ARGUMENT", "this lock can never be undone: pass { permanent: true } to set it");
        }
        return () => {
          if (!access.locked(area)) return access.setLock(area, () => expect(access.locked(area)));
        };
      }),
  };
}
