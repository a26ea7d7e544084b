import { isBlank, sameBytes } from "../../common/bytes.js";
import { fail } from "../../common/errors.js";
import { checkType, toBytes, type Data } from "../../common/values.js";
import { finish, goOn, type Job, type Task, type TaskOf } from "../../jobs/task.js";
import { checkRange } from "../../region/region.js";
import type { Device } from "../device.js";
import type { Flash } from "../flash.js";
import { checkPermanent, deviceOf, filling, required, run } from "./extension.js";
import { securedMode, securityRegisters, type Access } from "./otp-access.js";

/** The chip's one-time-programmable areas, numbered from 0. */
export interface Otp {
  readonly count: number;
  /** Bytes in each area. */
  readonly size: number;
  read(area: number, offset: number, length: number): Promise<Uint8Array>;
  /** Writes to bytes that are still blank, and verifies them. */
  write(area: number, offset: number, data: Data): Promise<void>;
  /** Only where the areas are erasable until they are locked. */
  erase(area: number): Promise<void>;
  isLocked(area: number): Promise<boolean>;
  /** Makes the area read-only for ever. */
  lock(area: number, options: { permanent: true }): Promise<void>;
}

/** @internal */
interface OtpJob extends Job {
  device: Device;
  access: Access;
  area: number;
  /** The bytes of the area that the job is about. */
  offset: number;
  length: number;
  /** What they are to hold. Absent for an erase. */
  data?: Uint8Array;
  stored: number;
  fetching?: TaskOf<Uint8Array>;
}

export function otp(flash: Flash): Otp {
  const device = deviceOf(flash);
  const description = required(device, device.chip.otp, "OTP area");
  const size = description.size;
  const access =
    description.kind === "mode" ? securedMode(device) : securityRegisters(device, description);

  const jobOn = (step: OtpJob["step"], area: number, offset: number, length: number): OtpJob => {
    checkType(area, "number", "area");
    if (area >>> 0 !== area || area >= description.count) fail("RANGE", `no OTP area ${area}`);
    checkType(offset, "number", "offset");
    checkRange(size, offset, length, 1);
    return { step, caught: recoverFirst, device, access, area, offset, length, stored: 0 };
  };

  return {
    count: description.count,
    size,
    read: (area, offset, length) => run(device, () => jobOn(startRead, area, offset, length)),
    write: (area, offset, given) =>
      run(device, () => {
        // A copy, because a change to the caller's bytes could never be taken back.
        const data = new Uint8Array(toBytes(given, "data"));
        return Object.assign(jobOn(startWrite, area, offset, data.length), { data });
      }),
    erase: (area) =>
      run(device, () => {
        const job = jobOn(startErase, area, 0, size);
        required(device, access.wipe, "erasable OTP area");
        return job;
      }),
    isLocked: (area) => run(device, () => jobOn(giveLock, area, 0, 0)),
    lock: (area, options) =>
      run(device, () => {
        const job = jobOn(startLock, area, 0, 0);
        checkPermanent(options);
        return job;
      }),
  };
}

function startRead(job: OtpJob): Task {
  return goOn(job, giveBytes, fetchBytes(job));
}

function giveBytes(job: OtpJob): void {
  job.result = fetched(job);
}

function startWrite(job: OtpJob): Task {
  checkUnlocked(job);
  return goOn(job, checkBlank, fetchBytes(job));
}

function checkBlank(job: OtpJob): Task {
  if (!isBlank(fetched(job), 0, job.length)) {
    fail("PROTECTED", "those OTP bytes are already written");
  }
  return goOn(job, storePiece);
}

function storePiece(job: OtpJob): Task {
  const pageSize = job.device.chip.pageSize;
  const at = job.offset + job.stored;
  const length = Math.min(
    job.length - job.stored,
    pageSize - (at % pageSize),
    job.device.writeBytes,
  );
  if (!length) return readBack(job);
  const piece = (job.data as Uint8Array).subarray(job.stored, job.stored + length);
  job.stored += length;
  job.device.charge(length);
  return job.access.store(job.area, at, piece);
}

function startErase(job: OtpJob): Task {
  checkUnlocked(job);
  return goOn(job, readBack, (job.access as Required<Access>).wipe(job.area));
}

function readBack(job: OtpJob): Task {
  return goOn(job, checkBytes, fetchBytes(job));
}

function checkBytes(job: OtpJob): void {
  const found = fetched(job);
  checkTaken(job.data ? sameBytes(found, job.data) : isBlank(found, 0, job.length));
}

function giveLock(job: OtpJob): void {
  job.result = job.access.locked(job.area);
}

function startLock(job: OtpJob): Task | void {
  if (!job.access.locked(job.area)) return goOn(job, checkLocked, job.access.setLock(job.area));
}

function checkLocked(job: OtpJob): void {
  checkTaken(job.access.locked(job.area));
}

/** A failure may strand the chip in OTP mode. One more step has it recovered before the caller hears. */
function recoverFirst(job: OtpJob, failure: unknown): Task {
  if (job.failure || !failure) throw job.failure;
  job.failure = failure;
  return goOn(job, finish);
}

/** What cannot be undone must not rest on one reading, so a third one decides if two differ. */
function fetchBytes(job: OtpJob): Task {
  const device = job.device;
  const fetchInto = (from: number, piece: Uint8Array) => {
    job.access.fetch(job.area, job.offset + from, piece);
    device.charge(piece.length);
    return piece;
  };
  job.fetching = filling(device, job.length, Math.ceil(device.writeBytes / 3), (from, piece) => {
    const again = new Uint8Array(piece.length);
    if (!sameBytes(fetchInto(from, piece), fetchInto(from, again))) fetchInto(from, piece);
  });
  return job.fetching;
}

function fetched(job: OtpJob): Uint8Array {
  return (job.fetching as TaskOf<Uint8Array>).result as Uint8Array;
}

function checkUnlocked(job: OtpJob): void {
  if (job.access.locked(job.area)) fail("PROTECTED", `OTP area ${job.area} is locked`);
}

function checkTaken(taken: boolean): void {
  if (!taken) fail("VERIFY", "the OTP area did not take the change");
}
