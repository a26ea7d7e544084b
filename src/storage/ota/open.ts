/** Opens or formats the journal of any layout. */

import { isBlank } from "../../common/bytes.js";
import type { Task } from "../../jobs/task.js";
import type { Medium } from "../../region/medium.js";
import type { Region } from "../../region/region.js";
import { openHeader, viewOf } from "../header.js";
import { JOURNAL_HEADER } from "../journal/format.js";
import { opening, wiping } from "../journal/open.js";
import { SECTOR } from "../sizes.js";
import { checkSlotCount } from "./layout.js";
import { inTurn, type Ledger, type Part } from "./ledger.js";

/** `last` runs once the state is known. */
export function openLedger(ledger: Ledger, wipe: boolean, last?: Part): Promise<void> {
  const checkPlace = () => (ledger.generation || wipe ? undefined : seekingOther(ledger));
  return ledger.queue.call(inTurn, [
    () => (wipe ? wiping(ledger) : checkSlotCount(ledger)),
    () => opening(ledger, checkPlace),
    () => ledger.publish(),
    last,
  ]);
}

/** @internal */
interface Search extends Task {
  ledger: Ledger;
  sector: number;
  /** Without data in the slots, there is no need to look past the region. */
  used?: boolean;
}

/**
 * The journal is at the region's end, so a region of another size finds it blank. This fails if
 * there is one elsewhere in the region, or one past its end that claims the same start.
 */
function seekingOther(ledger: Ledger): Task {
  const task: Search = { step: lookAtSector, ledger, sector: 0 };
  return task;
}

/**
 * A medium is a chip, or else a user's Region.
 * @internal
 */
function sizeOf(medium: Medium & { chip?: { size: number }; region?: Region }): number {
  return (medium.chip || (medium.region as Region)).size;
}

function lookAtSector(task: Search): Task | void {
  const ledger = task.ledger;
  const sectors = ledger.region.size / SECTOR;
  const sector = task.sector++;
  const inside = sector < sectors;
  if (!inside && !(task.used && ledger.start + sector * SECTOR < sizeOf(ledger.medium))) return;
  if (isBlank(ledger.read(sector * SECTOR, JOURNAL_HEADER), 0, JOURNAL_HEADER)) return task;

  task.used = true;
  const header = ledger.readSteady(sector * SECTOR, JOURNAL_HEADER);
  const toItsEnd = viewOf(header).getUint16(4) - sector;
  // Opening a whole header of another size fails.
  if (inside || toItsEnd === 1 || toItsEnd === 2)
    openHeader(header, ledger.magic, sectors, ledger.crc32);
  return task;
}
