/**
 * Appends to the ring.
 *
 * A write that a power cut tears can read as blank, and must still not be written over. So a
 * record normally starts with a claim: its first byte, programmed on its own. That doubles the
 * time, so long runs go without, flag their records as quick, and the next start skips a page.
 */

import { HOST } from "../../common/era.js";
import { fail } from "../../common/errors.js";
import { checkType, toBytes, type Data } from "../../common/values.js";
import { CLAIMED, MOST_WRITTEN } from "../../kernel/kernel.js";
import {
  DATA,
  HEADER_SIZE,
  LONG_OVERHEAD,
  LONG_RUN,
  MAX_DATA,
  QUICK,
  RECORDS_END,
  SHORT,
  SHORT_OVERHEAD,
} from "../../storage/log/format.js";
import { PAGE, SECTOR } from "../../storage/sizes.js";
import { logRecord } from "../kernel.js";
import { giveUp, took, write } from "../transfers.js";
import { end, refresh } from "./mount.js";
import { addressOf, following, listFailures, type Ring } from "./ring.js";
import { checkExpendable, nextSequence, startSector } from "./sector.js";

/** The usual case, in one call of the kernel: a short record that fits the sector in use. */
export function append(ring: Ring, given: Data, time?: number): number {
  const data = given instanceof Uint8Array ? given : toBytes(given, "data");
  time = time ?? Math.floor(Date.now());
  if (ring.device.user !== ring.identity || ring.device.knownIn !== HOST.era) refresh(ring);
  const id = ring.nextId;
  const size = data.length + SHORT_OVERHEAD;
  const fields = (time - ring.baseTime) << 2;
  if (id + size > ring.clearTo || size > MOST_WRITTEN || ring.baseTime + (fields >> 2) !== time)
    return put(ring, DATA, time, data);

  ring.device.user = undefined;
  const outcome = ring.device.kernel.append(
    ring.regionStart + (id % ring.regionSize) + (ring.quickFlag ? 0 : CLAIMED),
    id,
    fields | SHORT | (ring.quickFlag = ++ring.runLength > LONG_RUN ? QUICK : 0),
    data,
  );
  if (outcome) return put(ring, DATA, time, data, outcome);
  ring.nextId += size;
  ring.device.user = ring.identity;
  return id;
}

/**
 * Every other case: a record of any kind and length, across sectors, and past failures. The log must
 * be as this handle knows it. `outcome` is that of a first try, which has failed.
 */
export function put(
  ring: Ring,
  kind: number,
  time: number,
  data: Uint8Array,
  outcome?: number,
): number {
  if (data.length > MAX_DATA) fail("RANGE", `a record holds ${MAX_DATA} bytes at most`);
  checkType(time, "number", "time");
  if (!isFinite(time)) fail("RANGE", "time must be finite");
  const device = ring.device;
  const quickFlag = ++ring.runLength > LONG_RUN ? QUICK : 0;
  device.user = undefined;
  if (outcome && !took(device, outcome)) abandonSector(ring);

  for (let failures = 0, isUntouched = !outcome; ; isUntouched = false) {
    const id = ring.nextId;
    const tail = id % SECTOR;
    const sector = addressOf(ring, ring.sequence);
    const delta = (time - ring.baseTime) << 2;
    const isShort = kind === DATA && data.length < 256 && ring.baseTime + (delta >> 2) === time;
    const fits = tail + data.length + (isShort ? SHORT_OVERHEAD : LONG_OVERHEAD) <= RECORDS_END;
    if (kind === DATA && !(fits && ring.clearTo)) {
      // Data leaves a sector free, so that a full log still has room for its cursor.
      const spare = following(ring, fits ? ring.sequence : nextSequence(ring));
      checkExpendable(ring, spare, isUntouched);
    }
    if (!fits) {
      startSector(ring, kind === DATA ? time : ring.baseTime);
      continue;
    }

    const fields = isShort ? delta | SHORT : ((data.length >> 8) << 4) | (kind << 2);
    const record = logRecord(id, fields | quickFlag, data, time);
    let isWritten =
      !ring.skipped || write(device, sector + HEADER_SIZE + tail / PAGE, new Uint8Array(1));
    if (isWritten)
      isWritten = write(device, sector + tail + (ring.quickFlag ? 0 : CLAIMED), record);
    if (isWritten) {
      ring.nextId += record.length;
      // A cursor may have gone back, and then the next record has to be checked for room.
      ring.clearTo = kind === DATA ? id - tail + RECORDS_END : 0;
      ring.quickFlag = quickFlag;
      ring.skipped = false;
      end(ring);
      return id;
    }
    if (++failures >= ring.sectorCount) giveUp(device);
    abandonSector(ring);
  }
}

/**
 * A failed write may yet read as whole, so nothing in the sector counts from there on. Listing the
 * offset twice says that the sector is only suspect: it is tested when its turn comes again.
 */
function abandonSector(ring: Ring): void {
  const tail = ring.nextId % SECTOR;
  listFailures(ring, ring.sequence, [tail, tail]);
  ring.nextId += RECORDS_END - tail;
}
