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
import { viewOf } from "../../storage/header.js";
import {
  DATA,
  HEADER_SIZE,
  LONG_DATA,
  LONG_RUN,
  MAX_DATA,
  QUICK,
  RECORDS_END,
  SHORT,
  SHORT_DATA,
  SHORT_OVERHEAD,
} from "../../storage/log/format.js";
import { PAGE, SECTOR } from "../../storage/sizes.js";
import { logRecord } from "../kernel.js";
import { giveUp, took, write } from "../transfers.js";
import { begin, end } from "./mount.js";
import { addressOf, following, listFailures, type Ring } from "./ring.js";
import { checkExpendable, nextSequence, startSector } from "./sector.js";

const TIME_SIZE = LONG_DATA - SHORT_DATA;

/** The usual case, in one call of the kernel: a short record that fits the sector in use. */
export function append(ring: Ring, given: Data, time?: number): number {
  const data = given instanceof Uint8Array ? given : toBytes(given, "data");
  time = time ?? Math.floor(Date.now());
  if (ring.device.user !== ring.identity || ring.device.knownIn !== HOST.era) refresh(ring);
  const id = ring.nextId;
  const size = data.length + SHORT_OVERHEAD;
  const fields = (time - ring.baseTime) << 2;
  if (id + size > ring.clearTo || size > MOST_WRITTEN || ring.baseTime + (fields >> 2) !== time)
    return appendSlowly(ring, data, time);

  ring.device.user = undefined;
  const outcome = ring.device.kernel.append(
    ring.regionStart + (id % ring.regionSize) + (ring.quickFlag ? 0 : CLAIMED),
    id,
    fields | SHORT | (ring.quickFlag = ++ring.runLength > LONG_RUN ? QUICK : 0),
    data,
  );
  if (outcome) return appendSlowly(ring, data, time, outcome);
  ring.nextId += size;
  ring.device.user = ring.identity;
  return id;
}

export function refresh(ring: Ring): void {
  begin(ring);
  end(ring);
}

/** `outcome` is that of a first try, which has failed. */
function appendSlowly(ring: Ring, data: Uint8Array, time: number, outcome?: number): number {
  if (data.length > MAX_DATA) fail("RANGE", `a record holds ${MAX_DATA} bytes at most`);
  checkType(time, "number", "time");
  if (!isFinite(time)) fail("RANGE", "time must be finite");
  ring.device.user = undefined;
  if (outcome && !took(ring.device, outcome)) abandonSector(ring);
  const id = put(ring, DATA, time, data, !outcome);
  ring.clearTo = ring.sequence * SECTOR + RECORDS_END;
  end(ring);
  return id;
}

/** The ring must have taken the new value already, since that may be what frees a sector for the note. */
export function note(ring: Ring, kind: number, value: number): void {
  ring.clearTo = 0;
  put(ring, kind, value, new Uint8Array(0));
}

/** Every other case: a record of any kind and length, across sectors, and past failures. */
function put(
  ring: Ring,
  kind: number,
  time: number,
  data: Uint8Array,
  untouched?: boolean,
): number {
  const device = ring.device;
  const quickFlag = ++ring.runLength > LONG_RUN ? QUICK : 0;
  for (let failures = 0; ; untouched = false) {
    const id = ring.nextId;
    const tail = id % SECTOR;
    const sector = addressOf(ring, ring.sequence);
    const record = encode(ring, kind, time, data, quickFlag);
    const fits = tail + record.length <= RECORDS_END;
    // Data leaves a sector free, so that a full log still has room for its cursor.
    if (kind === DATA && !(fits && ring.clearTo))
      checkExpendable(ring, following(ring, fits ? ring.sequence : nextSequence(ring)), untouched);

    if (!fits) startSector(ring, kind === DATA ? time : ring.baseTime);
    else if (
      (!ring.skipped || write(device, sector + HEADER_SIZE + tail / PAGE, new Uint8Array(1))) &&
      write(device, sector + tail + (ring.quickFlag ? 0 : CLAIMED), record)
    ) {
      ring.nextId += record.length;
      ring.quickFlag = quickFlag;
      ring.skipped = false;
      return id;
    } else if (++failures < ring.sectorCount) abandonSector(ring);
    else giveUp(device);
  }
}

function encode(
  ring: Ring,
  kind: number,
  time: number,
  data: Uint8Array,
  quickFlag: number,
): Uint8Array {
  const fields = (time - ring.baseTime) << 2;
  if (kind === DATA && data.length < 256 && ring.baseTime + (fields >> 2) === time)
    return logRecord(ring.nextId, fields | SHORT | quickFlag, data);
  const body = new Uint8Array(TIME_SIZE + data.length);
  viewOf(body).setFloat64(0, time);
  body.set(data, TIME_SIZE);
  return logRecord(ring.nextId, ((data.length >> 8) << 4) | (kind << 2) | quickFlag, body);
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
