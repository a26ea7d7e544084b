/** What the log and the settings share. */

import { codeOf, fail } from "../common/errors.js";
import { checkRange } from "../region/region.js";
import { SECTOR } from "../storage/sizes.js";
import type { Device } from "./device.js";
import type { Flash, OpenFlash } from "./flash.js";
import { erase, giveUp, readSteady } from "./transfers.js";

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
  return bytes.every((byte, i) => !(byte & ~found[i]));
}

export function refuseOtherData(): never {
  fail("CORRUPT", "the region holds other data; format it to use it");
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
