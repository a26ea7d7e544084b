/** What the log and the settings share. */

import { crc32, isBlank } from "../common/bytes.js";
import { codeOf, fail } from "../common/errors.js";
import { checkRange } from "../region/region.js";
import { hasTag, HEADER_READINGS, openHeader, viewOf } from "../storage/header.js";
import { SECTOR } from "../storage/sizes.js";
import type { Device } from "./device.js";
import type { Flash, OpenFlash } from "./flash.js";
import { erase, giveUp, read, readSteady } from "./transfers.js";

/** Checks where a store is to lie, and gives its chip. */
export function deviceFor(flash: Flash, start: number, size: number): Device {
  const device = flash && (flash as OpenFlash).liteDevice;
  if (!device) fail("ARGUMENT", "give a flash of the lite edition");
  checkRange(flash.size, start, size, SECTOR);
  if (size < 2 * SECTOR) fail("RANGE", "give 2 or more sectors");
  return device;
}

/** True if the bytes there are blank, or what a power cut can leave of writing `bytes`. */
export function holdsPartOf(device: Device, address: number, bytes: Uint8Array): boolean {
  const found = readSteady(device, address, bytes.length);
  for (let i = 0; i < bytes.length; i++) if (bytes[i] & ~found[i]) return false;
  return true;
}

export function refuseOtherData(device: Device): never {
  // CORRUPT invites a format, and the next start may read a weak header whole.
  if (device.sawTag) fail("VERIFY", "the store's headers do not read");
  fail("CORRUPT", "the region holds other data; format it to use it");
}

/** The fields of the header at this address, if it is whole. */
export function headerAt(
  device: Device,
  address: number,
  length: number,
  magic: number,
  sectors: number,
): DataView | void {
  for (let readings = 0; readings < HEADER_READINGS; readings++) {
    const bytes = read(device, address, length);
    const view = openHeader(bytes, magic, sectors, crc32);
    if (view || isBlank(bytes, 0, length)) return view;
    if (hasTag(viewOf(bytes), magic)) device.sawTag = true;
  }
}

/** Runs `work`, and once more if that fails for what the flash holds. A second such failure is let pass. */
export function tryTwice(work: () => void): void {
  // The first failure may have been a dip in the supply.
  for (let tries = 0; tries < 2; tries++) {
    try {
      return work();
    } catch (failure) {
      if (!["CORRUPT", "UNSUPPORTED", "VERIFY"].includes(codeOf(failure) as string)) throw failure;
    }
  }
}

/** True if all came out blank. A bit that will not erase matters only to the write that meets it. */
export function eraseSectors(device: Device, from: number, to: number): boolean {
  let clean = true;
  for (; from < to; from += SECTOR) {
    if (!erase(device, from)) clean = false;
    if (device.ignored) giveUp(device);
  }
  return clean;
}
