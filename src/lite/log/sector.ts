/** Moves the log on to its next sector. */

import { fail } from "../../common/errors.js";
import {
  DATA,
  EVICTING,
  FAILED_TWICE,
  FLAGS,
  FRAMING,
  HEADER_SIZE,
  kindOf,
  RECORDS_END,
  RECORDS_START,
} from "../../storage/log/format.js";
import { PAGE, SECTOR } from "../../storage/sizes.js";
import { erase, giveUp, write } from "../transfers.js";
import { end } from "./mount.js";
import {
  addressOf,
  hasFailed,
  headerFor,
  limitOf,
  listFailures,
  oldest,
  sectorScanner,
  toTry,
  type Ring,
} from "./ring.js";

/** Sectors below `newest` have been passed over, and a header after them may say so. */
export function nextSequence(ring: Ring): number {
  return Math.max(ring.sequence + 1, ring.newest);
}

/**
 * Fails with FULL if starting `sequence` would overwrite a record that is not uploaded. `isUntouched`
 * says that the call has changed nothing, so that the next need not read the flash anew.
 */
export function checkExpendable(ring: Ring, sequence: number, isUntouched?: boolean): void {
  if (!ring.refuses) return;
  const low = Math.max(ring.uploaded + 1, ring.firstId, oldest(ring) * SECTOR);
  for (let lost = Math.floor(low / SECTOR); lost <= sequence - ring.sectorCount; lost++) {
    const next = sectorScanner(ring, lost, RECORDS_START, limitOf(ring, lost));
    for (let run; (run = next());) {
      if (!run.window) continue;
      for (let at = run.runStart; at < run.runEnd; at += FRAMING.sizeOf(run.window, at)) {
        if (lost * SECTOR + run.windowAt + at < low || kindOf(run.window[at + FLAGS]) !== DATA)
          continue;
        if (isUntouched) end(ring);
        fail("FULL", "the log is full");
      }
    }
  }
}

/** Erases the next sector that works, gives it its header, and makes it the one in use. */
export function startSector(ring: Ring, baseTime: number): void {
  const device = ring.device;
  let sequence = nextSequence(ring);
  // Of that sector: how often its writes have failed. Of all: how many have ignored a change.
  for (let failures = 0, ignoring = 0; ;) {
    if (!failures) sequence = toTry(ring, sequence);
    if (sequence >= ring.sequence + ring.sectorCount) giveUp(device);
    checkExpendable(ring, sequence);
    // The mark drops the oldest records before their erase can leave some of them readable.
    if (!ring.evicting)
      write(device, addressOf(ring, ring.sequence) + HEADER_SIZE, new Uint8Array([EVICTING]));
    ring.evicting = true;
    ring.newest = Math.max(ring.newest, sequence);

    const address = addressOf(ring, sequence);
    const isBlank = erase(device, address);
    let works = isBlank;
    if (hasFailed(ring, sequence)) {
      // That may have been a dip in the supply, so the sector gets to show that every bit programs.
      for (let offset = 0; works && offset < SECTOR; offset += PAGE)
        works = write(device, address + offset, new Uint8Array(PAGE));
      if (works) listFailures(ring, sequence, []);
      if (works) continue;
    }
    const header = headerFor(ring, sequence, baseTime);
    // The copy goes first, so a sector whose main header can be read at all has one that is sound.
    if (works) works = write(device, address + RECORDS_END, header);
    if (works) works = write(device, address, header);
    if (works) break;
    if (isBlank && !failures++) continue;

    // One sector may be dead. Two are a chip that takes no writes, and going on would erase the log.
    if (device.ignored && ignoring++) giveUp(device);
    listFailures(ring, sequence++, [device.ignored ? 0 : FAILED_TWICE]);
    failures = 0;
  }
  ring.sequence = sequence;
  ring.baseTime = baseTime;
  ring.nextId = sequence * SECTOR + RECORDS_START;
  ring.clearTo = ring.quickFlag = 0;
  ring.skipped = ring.evicting = false;
}
