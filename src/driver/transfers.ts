/** Read, write and erase of any range, as jobs. Bad arguments throw before a job exists. */

import type { Chip, EraseCommand } from "../chips/chip.js";
import { sameBytes } from "../common/bytes.js";
import { fail } from "../common/errors.js";
import {
  flagOf,
  optionalCallback,
  optionsOf,
  reportProgress,
  toBytes,
  type Data,
} from "../common/values.js";
import { goOn, type Job, type Task, type TaskOf } from "../jobs/task.js";
import { checkRange, type JobOptions } from "../region/region.js";
import type { Device } from "./device.js";
import { READ_STATUS, STATUS_BUSY, STATUS_WRITE_ENABLED } from "./opcodes.js";
import { awaitReady, polling } from "./waiting.js";

const VERIFY_BYTES = 256;
/** A page program is waited for by blocking only while the turn's work stays below this. */
const SPIN_UNTIL = 3600;

/**
 * The part of a chip that a call's addresses refer to.
 * @internal
 */
export interface Span {
  readonly device: Device;
  readonly offset: number;
  readonly size: number;
  readonly readOnly?: boolean;
  /** The default of `verify`. */
  readonly verifyAll?: boolean;
}

/** @internal */
interface Transfer extends Job {
  device: Device;
  firstByte: number;
  endByte: number;
  /** The address of the next piece. */
  reached: number;
  reportTo?: JobOptions["onProgress"];
}

/** @internal */
interface Read extends Transfer {
  result: Uint8Array;
}

/** @internal */
interface ShortRead extends Job {
  device: Device;
  firstByte: number;
  /** The length or the buffer that was given, and in the end the bytes. */
  result: number | Uint8Array;
}

/** @internal */
interface Change extends Transfer {
  /** Absent for an erase. */
  toWrite?: Uint8Array;
  verify?: boolean;
  /** The address up to which the change has been checked. */
  checked: number;
  /** Where the first reading differed. */
  doubtedAt?: number;
  /** The chip was never seen busy with this piece, and nothing else says that it took it. */
  doubtful?: boolean;
  waiting?: TaskOf<number>;
}

function withOptions<T extends Transfer & { verify?: boolean }>(job: T, given?: JobOptions): T {
  const options = optionsOf(given);
  job.verify = flagOf(options.verify, "verify") ?? job.verify;
  job.reportTo = optionalCallback(options.onProgress, "onProgress");
  if (job.reportTo) job.deferred = job.callsBack = true;
  job.runsOn = !job.reportTo;
  return job;
}

function progress(job: Transfer): void {
  const done = job.reached - job.firstByte;
  if (job.reportTo) reportProgress(job.reportTo, done, job.endByte - job.firstByte);
}

export function readJob(
  span: Span,
  address: number,
  lengthOrBuffer: number | Uint8Array,
  options?: JobOptions,
): Job {
  const length = lengthOrBuffer instanceof Uint8Array ? lengthOrBuffer.length : lengthOrBuffer;
  checkRange(span.size, address, length, 1);
  const device = span.device;
  const firstByte = span.offset + address;
  const endByte = firstByte + length;
  const job: ShortRead = {
    step: readAll,
    device,
    action: "read",
    firstByte,
    endByte,
    result: lengthOrBuffer,
  };
  return options === undefined && length && length <= device.readBytes
    ? job
    : inPieces(job, options);
}

function readAll(job: ShortRead): void {
  job.result = job.device.read(job.firstByte, job.result);
}

function inPieces(short: ShortRead, options?: JobOptions): Job {
  const job = short as Read;
  if (typeof short.result === "number") job.result = new Uint8Array(short.result);
  job.step = readPiece;
  job.reached = job.firstByte;
  return withOptions(job, options);
}

function readPiece(job: Read): Task | void {
  const target = job.result;
  const from = job.reached - job.firstByte;
  const length = Math.min(target.length - from, job.device.readBytes);
  if (!length) return;
  job.device.read(
    job.reached,
    length < target.length ? target.subarray(from, from + length) : target,
  );
  job.reached += length;
  if (job.reportTo) progress(job);
  if (job.reached < job.endByte) return job;
}

function changeJob(
  span: Span,
  address: number,
  length: number,
  data: Uint8Array | undefined,
  options?: JobOptions,
): Job {
  if (span.readOnly) fail("PROTECTED", "the partition is read-only");
  const firstByte = span.offset + address;
  const job: Change = {
    step: data ? writePiece : erasePiece,
    device: span.device,
    action: data ? "write" : "erase",
    deferred: !data,
    runsOn: true,
    firstByte,
    endByte: firstByte + length,
    reached: firstByte,
    checked: firstByte,
    toWrite: data,
    verify: span.verifyAll,
  };
  return options === undefined ? job : withOptions(job, options);
}

export function writeJob(span: Span, address: number, given: Data, options?: JobOptions): Job {
  const data = given instanceof Uint8Array ? given : toBytes(given, "data");
  const length = data.length;
  checkRange(span.size, address, length, 1);
  return changeJob(span, address, length, data, options);
}

export function eraseJob(span: Span, address: number, length: number, options?: JobOptions): Job {
  checkRange(span.size, address, length, span.device.chip.erases[0].size);
  return changeJob(span, address, length, undefined, options);
}

function writePiece(job: Change): Task | void {
  const device = job.device;
  const at = job.reached;
  const pageSize = device.chip.pageSize;
  const length = Math.min(job.endByte - at, pageSize - (at % pageSize), device.writeBytes);
  if (!length) return;
  const from = at - job.firstByte;
  let piece = job.toWrite as Uint8Array;
  job.reached += length;
  if (from || job.reached < job.endByte) piece = piece.subarray(from, from + length);
  const limit = device.queue.blocking ? Infinity : SPIN_UNTIL;
  const shortcuts = !device.waitFor && !device.hidesProtection && device.shortcuts;
  if (shortcuts && shortcuts.programWithin(at, piece, limit))
    return job.verify ? goOn(job, checkPiece) : endPiece(job, true);
  device.startProgram(at, piece, length, job.endByte);
  job.doubtful = device.hidesProtection && isIdle(device);
  if (device.waitFor || !device.spin(limit)) return awaitProgram(job);
  return job.verify || job.doubtful ? goOn(job, checkPiece) : endPiece(job);
}

function awaitProgram(job: Change): Task {
  const device = job.device;
  const timing = device.programTime;
  job.waiting = device.waitFor
    ? awaitReady(device, timing)
    : polling(device, timing, device.waited);
  return goOn(job, afterWait, job.waiting);
}

function erasePiece(job: Change): Task | void {
  const device = job.device;
  if (job.reached === job.endByte) return;
  const erase = fastestErase(device.chip, job.reached, job.endByte - job.reached);
  const head = device.addressed(erase.opcode, job.reached);
  device.enableWrite(job.reached, job.endByte);
  device.operation = erase;
  device.transfer(erase.size < device.chip.size ? head : head.subarray(0, 1));
  device.charge(0);
  job.reached += erase.size;
  job.doubtful = device.hidesProtection && isIdle(device);
  job.waiting = awaitReady(device, erase);
  return goOn(job, afterWait, job.waiting);
}

function afterWait(job: Change): Task | void {
  const status = (job.waiting as TaskOf<number>).result || 0;
  if (status & STATUS_WRITE_ENABLED) job.device.checkLatch(job.action as string);
  return job.verify || job.doubtful ? goOn(job, checkPiece) : endPiece(job);
}

function checkPiece(job: Change): Task | void {
  const device = job.device;
  const at = job.checked;
  const length = Math.min(job.reached - at, VERIFY_BYTES, device.readBytes);
  const from = at - job.firstByte;
  const wanted = job.toWrite
    ? job.toWrite.subarray(from, from + length)
    : new Uint8Array(length).fill(0xff);
  // Where SO floats low, a chip that is away for a moment looks ready, and reads as zeros.
  if (!wanted[0]) device.checkPresent();
  const found = device.read(at, length);
  if (!sameBytes(found, wanted)) {
    // The fault may lie in the reading.
    if (job.doubtedAt !== at) {
      job.doubtedAt = at;
      return job;
    }
    device.checkPresent();
    if (job.doubtful && !(job.toWrite && hasZerosOf(found, wanted)))
      device.refused(job.action as string);
    if (job.verify) fail("VERIFY", `${job.action} failed between ${at} and ${at + length}`);
  }
  job.checked += length;
  return job.checked < job.reached ? job : endPiece(job);
}

function endPiece(job: Change, isVouchedFor?: boolean): Task | void {
  const last = job.reached === job.endByte;
  // Each write enable vouches for the piece before it. This vouches for the last.
  if (last && !isVouchedFor) job.device.checkPresent();
  if (job.reportTo) progress(job);
  if (last) return;
  job.checked = job.reached;
  job.step = job.toWrite ? writePiece : erasePiece;
  return job;
}

function isIdle(device: Device): boolean {
  return !(device.command(READ_STATUS, 1) & STATUS_BUSY);
}

/** A program can only clear bits, so this is all that it promises for bytes that were not blank. */
function hasZerosOf(found: Uint8Array, data: Uint8Array): boolean {
  for (let i = 0; i < data.length; i++) if (found[i] & ~data[i]) return false;
  return true;
}

/** Erase sizes nest, so taking the best rate that fits at each point is fastest overall. */
function fastestErase(chip: Chip, address: number, length: number): EraseCommand {
  let best = chip.erases[0];
  for (const erase of chip.erases) {
    const fits = address % erase.size === 0 && erase.size <= length;
    if (fits && erase.typical * best.size <= best.typical * erase.size) best = erase;
  }
  return best;
}
