/** Reads, writes and erases, for the call whose turn it is. Every change is read back. */

import { sameBytes } from "../common/bytes.js";
import { fail } from "../common/errors.js";
import { FAST_READ, WRITE_DISABLE } from "../driver/opcodes.js";
import { CLAIMED, DIFFERS, DONE, LATCH_KEPT, NO_TRACE, TIMED_OUT } from "../kernel/kernel.js";
import { PAGE, SECTOR } from "../storage/sizes.js";
import { ERASE, LONGEST_ERASE, PROTECTION_BITS } from "./chips.js";
import {
  awaitLatch,
  awaitReady,
  checkPresent,
  enableWrite,
  noChip,
  stillBusy,
  type Device,
} from "./device.js";

/** Gives what may be a view of a longer buffer. */
export function read(device: Device, address: number, length: number): Uint8Array {
  const bytes = device.askAt(FAST_READ, address, length);
  // Any byte but 00h and FFh shows that the chip drove SO to the end.
  if (!(bytes[length - 1] % 0xff)) checkPresent(device);
  return bytes;
}

/** For bytes that no CRC covers. Of three readings, two outvote one that is disturbed. */
export function readSteady(device: Device, address: number, length: number): Uint8Array {
  const first = read(device, address, length);
  const second = read(device, address, length);
  if (sameBytes(first, second)) return first;
  // The vote is by bit: weak bits make every reading differ, and the third may be the disturbed one.
  const third = read(device, address, length);
  for (let i = 0; i < length; i++)
    third[i] = (first[i] & second[i]) | (third[i] & (first[i] | second[i]));
  return third;
}

/** Takes any length but 0, and CLAIMED in the address. Gives the kernel's outcome. */
export function program(device: Device, address: number, data: Uint8Array): number {
  return address >= CLAIMED || (address % PAGE) + data.length > PAGE
    ? programInPieces(device, address, data)
    : device.kernel.write(address, data);
}

/** Each piece is read back first: after a dip in it, nothing would show that the next had been torn. */
function programInPieces(device: Device, address: number, data: Uint8Array): number {
  let outcome = DONE;
  for (let done = 0, end; done < data.length && !outcome; done = end) {
    const at = (address % CLAIMED) + done;
    end = address >= CLAIMED && !done ? 1 : Math.min(done + PAGE - (at % PAGE), data.length);
    outcome = device.kernel.write(at, data.subarray(done, end));
  }
  return outcome;
}

/** True if the flash took a change. It fails if the fault is the chip's, and not one of its cells. */
export function took(device: Device, outcome: number): boolean {
  if (outcome > TIMED_OUT) noChip();
  if (outcome === TIMED_OUT) stillBusy();
  device.ignored = outcome > DIFFERS;
  // For a moment after a dip in the supply, a chip refuses everything.
  if (outcome === LATCH_KEPT) giveUp(device);
  return !outcome;
}

/** For a change that the flash did not take, where there is no other place for it. */
export function giveUp(device: Device): never {
  if (!device.ignored) fail("VERIFY", "the flash is worn, or not erased");
  device.sendFrame([WRITE_DISABLE]);
  // A chip gives no other sign that it has refused a change to a protected area.
  fail(
    device.askStatus() & PROTECTION_BITS ? "PROTECTED" : "VERIFY",
    "the chip ignores writes: is it locked?",
  );
}

export function write(device: Device, address: number, data: Uint8Array): boolean {
  const outcome = program(device, address, data);
  return !outcome || took(device, outcome);
}

export function isErased(device: Device, address: number, length: number): boolean {
  const outcome = device.kernel.checkBlank(address, length);
  return took(device, outcome);
}

/** True if the sector is blank after one erase or two. */
export function erase(device: Device, address: number): boolean {
  let outcome = DIFFERS;
  for (let tries = 0; outcome === DIFFERS && tries < 2; tries++) {
    if (!enableWrite(device)) noChip();
    device.sendFrame([ERASE, address >> 16, address >> 8, address]);
    const wasBusy = awaitReady(device, LONGEST_ERASE);
    outcome = awaitLatch(device) || device.kernel.checkBlank(address, SECTOR);
    if (outcome === DIFFERS && tries && !wasBusy) outcome = NO_TRACE;
  }
  return took(device, outcome);
}
