/** Checks a program, erase or register write against the chip's locks, and starts it. */
import { eachPiece } from "../cells/cells.js";
import type { Cells } from "../cells/cells.js";
import { CUSTOMER_LOCK } from "../device/device.js";
import type { Device } from "../device/device.js";
import { hex, span } from "../errors.js";
import { SECURED_OTP_SIZE, securityLockBit } from "./otp.js";
import type { Job } from "../device/sequencer.js";
import { label } from "../models/spec.js";
import type { Command } from "../models/spec.js";
import { overlaps } from "../device/status.js";
import { tearErase, tearProgram, tearRegister } from "../cells/tear.js";

export interface Request {
  command: Command;
  address: number;
  /** The data, placed by address within the page. A byte that was not sent is FFh. */
  buffer: Uint8Array;
  /** How many data bytes came, which may be more than the buffer holds. */
  count: number;
}

/** The page or erase unit that a command is aimed at. */
interface Target {
  cells: Cells;
  start: number;
  size: number;
}

/** The size of the buffer that a command's data goes round in. */
export function bufferSize(device: Device, command: Command): number {
  if (command.action === "writeStatus") return device.spec.status.bytes;
  if (command.action === "writeStatusHigh") return 1;
  return device.otpMode ? SECURED_OTP_SIZE : command.size;
}

export function program(device: Device, { command, address, buffer, count }: Request): void {
  if (buffer.length === 1 && count > 1) {
    return device.breach("frame-length", `${label(command)} had ${count} data bytes, and takes 1`);
  }
  const target = claim(device, command, address, buffer.length);
  if (!target) return;
  const { cells, start, size } = target;
  const length = Math.min(count, size);
  if (device.spec.programOnce) checkErased(device, command, target, address, length);

  device.meter.totals.programs++;
  const job: Job = {
    command,
    kind: "program",
    address: start,
    length: size,
    complete: () => cells.program(start, buffer),
    tear: (tear) => tearProgram(cells, start, buffer, tear, device.faultRandom),
  };
  device.sequencer.start(job, start + (address % size), length);
}

export function erase(device: Device, { command, address }: Request): void {
  const unit = command.sizeAt?.(address % device.spec.size) ?? command.size;
  const target = claim(device, command, address, unit);
  if (!target) return;
  const { cells, start, size } = target;
  const counts = device.eraseCounts;
  if (cells === device.array) {
    eachPiece(start, size, (index) => counts.set(index, (counts.get(index) ?? 0) + 1));
  }

  device.meter.totals.erases++;
  const job: Job = {
    command,
    kind: "erase",
    address: start,
    length: size,
    complete: () => cells.erase(start, size),
    tear: (tear) => tearErase(cells, start, size, tear, device.faultRandom),
  };
  device.sequencer.start(job, start, size);
}

export function writeStatus(device: Device, request: Request, volatile: boolean): void {
  const { command, buffer, count } = request;
  const { register, spec } = device;
  if (count > buffer.length) {
    const excess = `${count} data bytes, and takes at most ${buffer.length}`;
    return device.breach("frame-length", `${label(command)} had ${excess}`);
  }
  // No breach: software cannot see the level of WP, so trying is its only way to find out.
  if (register.isLocked(device.wpLow)) return;

  const high = command.action === "writeStatusHigh";
  const sent = high ? buffer[0] << 8 : buffer[0] | (count === 2 ? buffer[1] << 8 : 0);
  const value = spec.status.interpret?.(sent, register.bits) ?? sent;
  const mask = high ? 0xff00 : count === 2 || spec.status.shortWriteClears ? 0xffff : 0x00ff;
  if (volatile) return register.writeVolatile(value, mask);

  if (register.writes++ === spec.status.endurance) {
    device.breach("endurance", `the status register endures only ${spec.status.endurance} writes`);
  }
  startRegisterWrite(device, command, count, (done) => register.write(value, mask & done));
}

export function lockOtp(device: Device, command: Command): void {
  startRegisterWrite(device, command, 1, (done) => (device.otpLocks |= CUSTOMER_LOCK & done));
}

/** `write` is given the mask of the bits that reached their new value. */
function startRegisterWrite(
  device: Device,
  command: Command,
  length: number,
  write: (done: number) => void,
): void {
  device.meter.totals.statusWrites++;
  const job: Job = {
    command,
    kind: "status",
    address: 0,
    length,
    complete: () => write(0xffff),
    tear: (tear) => write(tearRegister(tear, device.faultRandom)),
  };
  device.sequencer.start(job, 0, length);
}

/** Finds the target of a write and makes way for it, or records why the chip refuses. */
function claim(
  device: Device,
  command: Command,
  address: number,
  size: number,
): Target | undefined {
  const { register, sequencer, spec } = device;
  const security = command.action === "programSecurity" || command.action === "eraseSecurity";
  const cells = security || device.otpMode ? device.otp : device.array;
  const start = device.otpMode ? 0 : (address - (address % size)) % spec.size;

  let locked: boolean;
  if (security) locked = (register.bits & securityLockBit(address)) !== 0;
  else if (device.otpMode) locked = device.otpLocks !== 0;
  else locked = device.blockLocks?.locked || register.protects(start, size);
  if (locked) {
    const area = cells === device.otp ? "a locked OTP area" : "a protected area";
    device.breach("protected", `${label(command)} of ${span(start, size)} touches ${area}`);
    if (command.refusalDisables) device.writeEnabled = false;
    return undefined;
  }

  const job = sequencer.suspended;
  if (job && spec.suspend?.writeCancels) {
    device.breach("suspended", `${label(command)} cancelled the suspended ${label(job.command)}`);
    sequencer.abandon();
  } else if (job && overlaps(start, size, job.address, job.length)) {
    const area = `${span(job.address, job.length)}, where ${label(job.command)} is suspended`;
    device.breach("suspended-area", `${label(command)} was aimed at ${area}`);
    return undefined;
  }
  return { cells, start, size };
}

function checkErased(
  device: Device,
  command: Command,
  { cells, start, size }: Target,
  address: number,
  length: number,
): void {
  for (let i = 0; i < length; i++) {
    const byte = start + ((address + i) % size);
    if (cells.isProgrammed(byte)) {
      const message = `${label(command)} covers ${hex(byte, 6)}, which is not erased`;
      return device.breach("programmed-twice", message);
    }
  }
}
