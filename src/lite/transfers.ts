/** Reads, writes and erases, for the call whose turn it is. Every change is read back. */

import { sameBytes } from "../common/bytes.js";
import { fail } from "../common/errors.js";
import {
  STATUS_BUSY,
  STATUS_WRITE_ENABLED,
  WRITE_DISABLE,
  WRITE_ENABLE,
} from "../driver/opcodes.js";
import {
  CLAIMED,
  DIFFERS,
  DONE,
  MOST_READ,
  MOST_WRITTEN,
  NO_TRACE,
  TIMED_OUT,
} from "../kernel/kernel.js";
import { SECTOR } from "../storage/sizes.js";
import { ERASE, LONGEST_ERASE, PROTECTION_BITS } from "./chips.js";
import { awaitReady, noChip, readPiece, stillBusy, type Device } from "./device.js";

export function readInto(device: Device, address: number, target: Uint8Array): Uint8Array {
  for (let done = 0; done < target.length; done += MOST_READ)
    target.set(readPiece(device, address + done, Math.min(target.length - done, MOST_READ)), done);
  return target;
}

/** Gives what may be a view of a longer buffer. */
export function read(device: Device, address: number, length: number): Uint8Array {
  return length > MOST_READ
    ? readInto(device, address, new Uint8Array(length))
    : readPiece(device, address, length);
}

/** For bytes that no CRC covers. Of three readings, two outvote one that is disturbed. */
export function readSteady(device: Device, address: number, length: number): Uint8Array {
  const bytes = readPiece(device, address, length);
  return sameBytes(bytes, readPiece(device, address, length))
    ? bytes
    : readPiece(device, address, length);
}

/** True if the flash took a change. It fails if the fault is the chip's, and not one of its cells. */
export function took(device: Device, outcome: number): boolean {
  if (outcome > TIMED_OUT) noChip();
  if (outcome === TIMED_OUT) stillBusy();
  device.ignored = outcome > DIFFERS;
  if (device.ignored) {
    // A chip refuses a change to a protected area without a sign.
    device.sendFrame([WRITE_DISABLE]);
    if (device.askStatus() & PROTECTION_BITS)
      fail("PROTECTED", "that part of the chip is protected");
  }
  return !outcome;
}

/** For a change that the flash did not take, where there is no other place for it. */
export function giveUp(device: Device): never {
  fail(
    "VERIFY",
    device.ignored
      ? "the chip ignores writes: is it locked?"
      : "the flash is worn, or was not erased",
  );
}

/** Takes any length, and CLAIMED in the address. */
export function write(device: Device, address: number, data: Uint8Array): boolean {
  if (data.length <= MOST_WRITTEN) return took(device, device.kernel.write(address, data));
  for (let done = 0, end; done < data.length; done = end) {
    end = Math.min(done + MOST_WRITTEN - ((address + done) % MOST_WRITTEN), data.length);
    if (!write(device, address + done, data.subarray(done, end))) return false;
    address %= CLAIMED;
  }
  return true;
}

export function isErased(device: Device, address: number, length: number): boolean {
  return took(device, device.kernel.blank(address, length));
}

/** True if the sector is blank after one erase or two. */
export function erase(device: Device, address: number): boolean {
  let outcome = DIFFERS;
  for (let tries = 0; outcome && tries < 2; tries++) {
    device.sendFrame([WRITE_ENABLE]);
    if ((device.askStatus() & (STATUS_BUSY | STATUS_WRITE_ENABLED)) !== STATUS_WRITE_ENABLED)
      noChip();
    device.sendFrame([ERASE, address >> 16, address >> 8, address]);
    const wasBusy = awaitReady(device, LONGEST_ERASE);
    outcome = isErased(device, address, SECTOR) ? DONE : wasBusy ? DIFFERS : NO_TRACE;
  }
  return took(device, outcome);
}
