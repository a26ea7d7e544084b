/**
 * What sets the layouts of one and of two slots apart.
 *
 *     | slot 0 | slot 1, if there are two | ... | journal |
 */

import { fail } from "../../common/errors.js";
import { viewOf } from "../header.js";
import { SECTOR } from "../sizes.js";
import { BLOCK } from "./download.js";
import { JOURNAL_SIZE, type Ledger } from "./ledger.js";
import { MCUBOOT_MAGIC, ONE_SLOT_MAGIC, UPDATES_MAGIC } from "./state.js";

/** From this size on, two slots are whole blocks, which erase several times faster than sectors. */
const LARGE_SLOT = 0x80000;

export function magicFor(count: number): number {
  return count === 1 ? ONE_SLOT_MAGIC : UPDATES_MAGIC;
}

export function slotSize(regionSize: number, count: number): number {
  const share = (regionSize - JOURNAL_SIZE) / count;
  return share - (share % (count === 1 || share < LARGE_SLOT ? SECTOR : BLOCK));
}

/** Mounting refuses the other layout too, but can only call it a newer format. */
export function checkSlotCount(ledger: Ledger): void {
  if (ledger.magic === MCUBOOT_MAGIC) return;
  const other = ledger.magic === ONE_SLOT_MAGIC ? 2 : 1;
  for (let bank = ledger.firstBank; bank < ledger.region.size; bank += SECTOR) {
    const start = ledger.readSteady(bank, 4);
    if (viewOf(start).getUint32(0) === magicFor(other))
      fail("UNSUPPORTED", `the region was formatted with slots: ${other}`);
  }
}
