/** What the chip sends in the data phase of a frame. */
import type { Cells } from "../cells/cells.js";
import type { Device } from "../device/device.js";
import { span } from "../errors.js";
import { SECURED_OTP_SIZE, SECURITY_REGISTER_SIZE } from "./otp.js";
import { label } from "../models/spec.js";
import type { Command } from "../models/spec.js";
import { overlaps } from "../device/status.js";

/** Fills `target` from `start` to `end`, `sent` bytes into the answer to a command. */
export function answer(
  device: Device,
  { action }: Command,
  address: number,
  sent: number,
  target: Uint8Array,
  start: number,
  end: number,
): void {
  const position = address + sent;
  if (action === "read" && device.otpMode) {
    readRound(device.otp, 0, SECURED_OTP_SIZE, position, target, start, end);
  } else if (action === "read") {
    const { size } = device.spec;
    readRound(device.array, 0, size, position, target, start, end);
    if (device.misread?.strike(target.subarray(start, end), position % size, size, sent === 0)) {
      device.misread = undefined;
    }
  } else if (action === "readSecurity") {
    const base = address - (address % SECURITY_REGISTER_SIZE);
    readRound(device.otp, base, SECURITY_REGISTER_SIZE, position, target, start, end);
  } else {
    for (let i = start; i < end; i++)
      target[i] = registerByte(device, action, position + i - start);
  }
}

/** Every answer repeats for as long as the clock runs. */
function registerByte(device: Device, action: Command["action"], position: number): number {
  switch (action) {
    case "readStatus":
      return device.status & 0xff;
    case "readStatusHigh":
      return device.status >> 8;
    case "readOtpLocks":
      return device.otpLocks;
    case "readBlockLocks":
      return device.blockLocks?.byteAt(position) ?? 0xff;
    case "readJedecId":
      return device.jedecId[position % device.jedecId.length];
    case "readIdPair":
      return position % 2 === 0 ? device.jedecId[0] : device.deviceId;
    case "readUniqueId":
      return device.uniqueId[position % device.uniqueId.length];
    case "readSfdp":
      return device.spec.sfdp?.[position % device.spec.sfdp.length] ?? 0xff;
    case "wake":
      return device.deviceId;
    default:
      return 0xff;
  }
}

/** Reads an area of `size` bytes at `base`, going round to its start after its end. */
function readRound(
  cells: Cells,
  base: number,
  size: number,
  position: number,
  target: Uint8Array,
  start: number,
  end: number,
): void {
  for (let offset = position % size; start < end; offset = 0) {
    const length = Math.min(end - start, size - offset);
    cells.read(base + offset, target, start, start + length);
    start += length;
  }
}

/** Records a breach if a finished read of the array touched what a suspended job is changing. */
export function checkRead(device: Device, command: Command, address: number, length: number): void {
  const job = device.sequencer.suspended;
  if (!job) return;
  const { size } = device.spec;
  const start = address % size;
  if (
    overlaps(start, length, job.address, job.length) ||
    overlaps(start, length, job.address + size, job.length)
  ) {
    const area = `${span(job.address, job.length)}, where ${label(job.command)} is suspended`;
    device.breach("suspended-area", `${label(command)} read from ${area}`);
  }
}
