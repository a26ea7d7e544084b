/** Moves the log on to its next sector. */

import { fail } from "../../common/errors.js";
import {
  EVICTING,
  FAILED_TWICE,
  HEADER_SIZE,
  RECORDS_END,
  RECORDS_START,
} from "../../storage/log/format.js";
import { PAGE, SECTOR } from "../../storage/sizes.js";
import { erase, giveUp, write } from "../transfers.js";
import { begin, end } from "./mount.js";
import { forEach } from "./read.js";
import { addressOf, hasFailed, headerFor, listFailures, toTry, type Ring } from "./ring.js";

/** Sectors below `newest` have been passed over, and a header after them may say so. */
export function nextSequence(ring: Ring): number {
  return Math.max(ring.sequence + 1, ring.newest);
}

/**
 * Fails with FULL if starting `sequence` would overwrite a record that is not uploaded. `untouched`
 * says that the call has changed nothing, so that the next need not read the flash anew.
 */
export function checkExpendable(ring: Ring, sequence: number, untouched?: boolean): void {
  if (!ring.refuses) return;
  let isNeeded = false;
  end(ring);
  forEach(ring, () => !(isNeeded = true), {
    fromId: ring.uploaded + 1,
    toId: (sequence - ring.sectorCount + 1) * SECTOR - 1,
  });
  if (!isNeeded || !untouched) begin(ring);
  if (isNeeded) fail("FULL", "the log is full");
}

/** Erases the next sector that works, gives it its header, and makes it the one in use. */
export function startSector(ring: Ring, baseTime: number): void {
  const device = ring.device;
  let sequence = nextSequence(ring);
  for (let ignoring = 0; ; sequence++) {
    sequence = toTry(ring, sequence);
    if (sequence >= ring.sequence + ring.sectorCount) giveUp(device);
    checkExpendable(ring, sequence);
    // The mark drops the oldest records before their erase can leave some of them readable.
    if (!ring.evicting)
      write(device, addressOf(ring, ring.sequence) + HEADER_SIZE, new Uint8Array([EVICTING]));
    ring.evicting = true;
    ring.newest = Math.max(ring.newest, sequence);
    if (prepare(ring, sequence, baseTime)) break;

    // One sector may be dead. Two are a chip that takes no writes, and going on would erase the log.
    if (device.ignored && ignoring++) giveUp(device);
    listFailures(ring, sequence, [device.ignored ? 0 : FAILED_TWICE]);
  }
  ring.sequence = sequence;
  ring.baseTime = baseTime;
  ring.nextId = sequence * SECTOR + RECORDS_START;
  ring.clearTo = ring.quickFlag = 0;
  ring.skipped = ring.evicting = false;
}

/** False if the sector does not erase, or if its writes fail twice. */
function prepare(ring: Ring, sequence: number, baseTime: number): boolean {
  const device = ring.device;
  const address = addressOf(ring, sequence);
  for (let tries = 0; tries < 2 && erase(device, address); tries++) {
    if (hasFailed(ring, sequence)) {
      // That may have been a dip in the supply, so the sector gets to show that every bit programs.
      let offset = 0;
      while (offset < SECTOR && write(device, address + offset, new Uint8Array(PAGE)))
        offset += PAGE;
      if (offset < SECTOR) continue;
      if (!erase(device, address)) break;
      listFailures(ring, sequence, []);
    }
    const header = headerFor(ring, sequence, baseTime);
    // The copy goes first, so a sector whose main header can be read at all has one that is sound.
    if (write(device, address + RECORDS_END, header) && write(device, address, header)) return true;
  }
  return false;
}
