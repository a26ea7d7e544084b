/** What the log and the settings share. */

import { findByte, isBlank } from "../common/bytes.js";
import { codeOf, fail } from "../common/errors.js";
import { END_MASK, LAST_SHIFT } from "../kernel/kernel.js";
import { checkRange } from "../region/region.js";
import type { Framing } from "../storage/scanner.js";
import { MARKER, PAGE, SECTOR, WINDOW } from "../storage/sizes.js";
import type { Device } from "./device.js";
import type { Flash, OpenFlash } from "./flash.js";
import { plainRun } from "./kernel.js";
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

/**
 * Takes whole records that follow each other in `bytes`, from `at` up to `end`. All but the one at
 * `last` are short records of the log. `bytes[0]` is at `offset`. Returning false stops the scan.
 */
export type RunVisitor = (
  bytes: Uint8Array,
  at: number,
  last: number,
  end: number,
  offset: number,
) => unknown;

/**
 * Finds the records from `base + offset` to `base + limit`, whose places are `origin` plus their
 * offsets. After anything else the search goes on at the next MARKER, so nothing more is lost.
 * `onDamage` hears of each page that holds such a thing, and of the size that it claims.
 */
export function scan(
  device: Device,
  framing: Framing,
  base: number,
  origin: number,
  offset: number,
  limit: number,
  onRun: RunVisitor,
  onDamage: (offset: number, size: number) => void,
): false | void {
  let length = WINDOW;
  // What the first reading of a place without a record gave: how far to skip, and if that is blank.
  let skip = 0;
  let wasBlank = false;
  while (offset < limit) {
    const bytes = read(device, base + offset, Math.min(length, limit - offset));
    const place = origin + offset;
    let at = 0;
    for (
      let run;
      (run =
        device.kernel.run(bytes, at, place, framing.checkedFrom) ||
        plainRun(bytes, at, place, framing));
      at = run & END_MASK
    ) {
      if (onRun(bytes, at, run >> LAST_SHIFT, run & END_MASK, offset) === false) return false;
    }

    if (!at) {
      const size = bytes[0] === MARKER ? framing.sizeOf(bytes, 0) || 1 : 1;
      if (size > length && offset + size <= limit) {
        length = size;
        continue;
      }
      at = bytes.length;
      if (!isBlank(bytes, 0, at)) {
        at = Math.min(at, PAGE - (offset % PAGE));
        const marker = at > 1 ? findByte(bytes, MARKER, 1, at) : -1;
        if (marker > 0) at = marker;
      }
      // Nothing is called damage, or passed over, on the word of one reading.
      if (!skip) {
        skip = at;
        wasBlank = isBlank(bytes, 0, at);
        continue;
      }
      at = Math.min(at, skip);
      if (!wasBlank && !isBlank(bytes, 0, at)) onDamage(offset, size);
    }
    offset += at;
    length = WINDOW;
    skip = 0;
  }
}
