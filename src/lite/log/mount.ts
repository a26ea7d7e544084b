/** Finds where the log ends, whatever a power cut left. docs/formats.md gives the reason for each rule. */

import { isBlank } from "../../common/bytes.js";
import { fail } from "../../common/errors.js";
import { viewOf } from "../../storage/header.js";
import {
  CURSOR,
  decodeHeader,
  EVICTING,
  FIRST_ID,
  FLAGS,
  HEADER_SIZE,
  kindOf,
  MAP_SIZE,
  OLDER_SECTORS,
  QUICK,
  RECORDS_END,
  RECORDS_START,
  sequenceOf,
  SHORT_DATA,
  type Header,
} from "../../storage/log/format.js";
import { PAGE, SECTOR } from "../../storage/sizes.js";
import { holdsPartOf, refuseOtherData } from "../store.js";
import { erase, isErased, readSteady, write } from "../transfers.js";
import { takeTurn } from "../turn.js";
import {
  addressOf,
  distrust,
  hasFailed,
  headerFor,
  limitOf,
  listFailures,
  readHeader,
  sectorScanner,
  toTry,
  type Ring,
} from "./ring.js";

/** Readies the chip, and reads the flash anew unless this handle was the last to use it. */
export function refresh(ring: Ring): void {
  takeTurn(ring.device);
  if (ring.device.current[ring.regionStart] !== ring.identity) mount(ring);
  end(ring);
}

/** Hands the turn back. */
export function end(ring: Ring): void {
  ring.device.user = ring.device.current[ring.regionStart] = ring.identity;
}

export function mount(ring: Ring): void {
  ring.firstId = ring.uploaded = ring.baseTime = ring.clearTo = ring.quickFlag = 0;
  ring.notedCursor = undefined;
  ring.failures = [];
  ring.device.sawTag = false;
  let header;
  let blank = isErased(ring.device, ring.regionStart, HEADER_SIZE);
  if (blank) blank = isErased(ring.device, ring.regionStart, ring.regionSize);
  if (!blank) header = findNewest(ring);

  if (!header || header.sequence < ring.sectorCount) {
    if (!header && !blank && !ring.wiped) checkUnused(ring);
    markUnused(ring, header ? header.sequence + 1 : 0, blank);
    close(ring, (ring.newest = ring.sectorCount - 1));
    if (!header) return;
  } else {
    ring.newest = header.sequence;
    ring.firstId = header.firstId;
    ring.uploaded = header.uploaded;
    ring.baseTime = header.baseTime;
    // The full edition erases ahead. The sector that it had in use takes no more, but its notes count.
    if (header.lead) survey(ring, header.sequence - header.lead);
    const found = survey(ring, header.sequence);
    if (!found.recordCount && (header.fromCopy || found.pageMap[MAP_SIZE - 1] !== 0xff)) {
      // Its header may be torn, so it will be erased again.
      if (isBlank(found.pageMap, 0, MAP_SIZE)) distrust(ring, header.sequence);
      return close(ring, header.sequence - 1);
    }
    use(ring, found);
  }

  // The log has begun to move on, and no newer header shows. Either that was cut short, or both
  // headers of a sector in use are lost. Its records tell, since their CRCs hold their ids.
  for (
    let next = ring.sequence + 1;
    ring.evicting && next < ring.sequence + ring.sectorCount;
    next++
  ) {
    // A weak header that the search has missed may read now.
    const there = readHeader(ring, next);
    const found = (!there || sequenceOf(there) === next) && survey(ring, next, RECORDS_END);
    // Ids a lap apart can differ in one bit, so a torn erase can make one old record pass for new.
    if (found && found.recordCount > (found.hasDamage ? 1 : 0)) {
      listFailures(ring, next, []);
      // Nothing more goes there, and its ids stay used.
      found.suspect = RECORDS_END;
      use(ring, found);
    } else if (!hasFailed(ring, next)) break;
  }
}

/** A binary search for the highest sequence number: `stride` is halved, and then `distance` counts up. */
function findNewest(ring: Ring): Header | undefined {
  let best: Header | undefined;
  let stride = ring.sectorCount;
  for (let distance = 0, older = 0; distance < ring.sectorCount && older < OLDER_SECTORS;) {
    if (best) stride = stride > 1 ? (stride + 1) >> 1 : 0;
    const sequence = best ? best.sequence + (stride || ++distance) : distance++;
    const header = readHeader(ring, sequence);
    if (!header) continue;
    const found = sequenceOf(header);
    if ((found - sequence) % ring.sectorCount) fail("CORRUPT", "the log starts elsewhere");
    if (!best || found > best.sequence) {
      best = decodeHeader(header, ring.readCopy);
      ring.failures = best.failures;
      stride = stride || ring.sectorCount;
      distance = older = 0;
    } else if (!stride && !hasFailed(ring, sequence)) older++;
  }
  return best;
}

/** Fails if the region holds anything but parts of the headers that `markUnused` writes. */
function checkUnused(ring: Ring): void {
  for (let sequence = 0; sequence < ring.sectorCount; sequence++) {
    const address = addressOf(ring, sequence);
    const isUnused =
      isErased(ring.device, address + HEADER_SIZE, SECTOR - HEADER_SIZE) &&
      holdsPartOf(ring.device, address, headerFor(ring, sequence, 0));
    if (!isUnused) refuseOtherData(ring.device);
  }
}

/** With a header of lap 0 in each sector, the search needs no special case for a log that has yet to wrap. */
function markUnused(ring: Ring, sequence: number, knownBlank: boolean): void {
  for (; sequence < ring.sectorCount; sequence++) {
    const address = addressOf(ring, sequence);
    if (!knownBlank && !isErased(ring.device, address, SECTOR)) erase(ring.device, address);
    // One that does not take is no loss.
    write(ring.device, address, headerFor(ring, sequence, 0));
  }
}

/** @internal */
interface Survey {
  sequence: number;
  pageMap: Uint8Array;
  /** 0, 1, or more for more. */
  recordCount: number;
  /** The end of the last whole record. */
  lastEnd: number;
  /** The last offset that a write after that record may have touched, visibly or not; or 0. */
  suspect: number;
  hasDamage?: boolean;
}

/** Finds how far one sector is used, and applies its notes of the cursor and of clearing. */
function survey(ring: Ring, sequence: number, limit?: number): Survey {
  const pageMap = readSteady(ring.device, addressOf(ring, sequence) + HEADER_SIZE, MAP_SIZE);
  const found: Survey = { sequence, pageMap, recordCount: 0, lastEnd: RECORDS_START, suspect: 0 };
  const next = sectorScanner(ring, sequence, RECORDS_START, limit || limitOf(ring, sequence));
  for (let run; (run = next());) {
    const end = run.windowAt + run.runEnd;
    if (run.window) {
      const flags = run.window[run.lastAt + FLAGS];
      const kind = kindOf(flags);
      const value = kind && viewOf(run.window).getFloat64(run.lastAt + SHORT_DATA);
      if (kind === CURSOR) ring.uploaded = value;
      if (kind === FIRST_ID) ring.firstId = value;
      found.recordCount += run.lastAt > run.runStart ? 2 : 1;
      found.lastEnd = end;
      found.suspect = flags & QUICK && end;
    } else {
      found.hasDamage = true;
      found.suspect = Math.max(found.suspect, end - 1);
    }
  }
  for (let page = Math.ceil(found.lastEnd / PAGE); page < MAP_SIZE; page++)
    if (pageMap[page] !== 0xff) found.suspect = Math.max(found.suspect, page * PAGE);
  return found;
}

/** Makes it the sector in use. Writing goes on past every page that a torn write can have touched. */
function use(ring: Ring, found: Survey): void {
  const sequence = found.sequence;
  const tail = found.suspect ? (found.suspect | (PAGE - 1)) + 1 : found.lastEnd;
  close(ring, sequence);
  ring.skipped = found.suspect > 0;
  ring.evicting = found.pageMap[0] !== 0xff;
  // In a sector without records, the last page's byte in the map would pass for distrust.
  const limit = found.recordCount ? RECORDS_END : RECORDS_END - PAGE;
  // Once the log has begun to move on, a torn header that knows nothing of later notes may yet show.
  if (tail < limit && !ring.evicting && !hasFailed(ring, sequence))
    ring.nextId = sequence * SECTOR + tail;
  ring.newest = found.pageMap[0] === EVICTING ? toTry(ring, sequence + 1) : sequence;
}

function close(ring: Ring, sequence: number): void {
  ring.sequence = sequence;
  ring.nextId = sequence * SECTOR + RECORDS_END;
  ring.evicting = true;
}
