/** Goes through the records of a range of ids. */

import { copyBytes } from "../../common/bytes.js";
import { viewOf } from "../../storage/header.js";
import {
  DATA,
  FRAMING,
  kindOf,
  LONG_DATA,
  RECORDS_END,
  RECORDS_START,
  SHORT,
  SHORT_DATA,
  SHORT_OVERHEAD,
} from "../../storage/log/format.js";
import type { LogRecord } from "../../storage/log/walk.js";
import { SECTOR } from "../../storage/sizes.js";
import type { RunVisitor } from "../store.js";
import { begin, end } from "./mount.js";
import { limitOf, oldest, readHeader, scanSector, type Ring } from "./ring.js";

const MOST_IN_A_SECTOR = Math.floor((RECORDS_END - RECORDS_START) / SHORT_OVERHEAD);

/**
 * Gives false if `visit` has stopped it by doing so. The turn is handed back around the callbacks,
 * so they may make any call. What they append is not visited.
 */
export function walk(
  ring: Ring,
  from: number,
  to: number,
  visit: (record: LogRecord) => unknown,
  onDamage?: (id: number) => unknown,
  backwards?: boolean,
): false | void {
  const endId = ring.nextId;
  const low = Math.max(from, ring.firstId, oldest(ring) * SECTOR);
  const high = Math.min(to, endId - 1);
  let origin = Math.floor((backwards ? high : low) / SECTOR) * SECTOR;
  let baseTime: number;
  let inDamage: boolean;
  /** The id up to which the sector has been read. */
  let reached: number;

  const report = (offset: number) => {
    const id = origin + offset;
    if (onDamage && !inDamage && id >= low && id <= high) {
      end(ring);
      onDamage(id);
      begin(ring);
    }
    inDamage = true;
  };

  const visitRun: RunVisitor = (bytes, at, _, runEnd, offset) => {
    const view = viewOf(bytes);
    const first = origin + offset;
    let goesOn = true;
    inDamage = false;
    reached = first + runEnd;
    end(ring);
    while (goesOn && at < runEnd) {
      const id = first + at;
      const fields = view.getInt32(at + 2);
      const start = at;
      at += FRAMING.sizeOf(bytes, at);
      if (id < low || id > high) continue;
      if (fields & SHORT)
        goesOn =
          visit({
            id,
            time: baseTime + (fields >> 2),
            data: copyBytes(bytes, start + SHORT_DATA, at - 4),
          }) !== false;
      else if (kindOf(fields) === DATA)
        goesOn =
          visit({
            id,
            time: view.getFloat64(start + SHORT_DATA),
            data: copyBytes(bytes, start + LONG_DATA, at - 4),
          }) !== false;
    }
    begin(ring);
    return goesOn;
  };

  /** Records can only be found forwards, so a first pass notes where they start. */
  const visitBackwards = (sequence: number, limit: number) => {
    const starts = new Int16Array(MOST_IN_A_SECTOR);
    let count = 0;
    const noteStarts: RunVisitor = (bytes, at, _, runEnd, offset) => {
      inDamage = false;
      for (; at < runEnd; at += FRAMING.sizeOf(bytes, at)) starts[count++] = offset + at;
    };
    scanSector(ring, sequence, RECORDS_START, limit, noteStarts, report);
    for (; count--; limit = starts[count]) {
      inDamage = true;
      if (scanSector(ring, sequence, starts[count], limit, visitRun, report) === false)
        return false;
    }
  };

  for (
    ;
    low <= high && origin <= high && origin + SECTOR > low;
    origin += backwards ? -SECTOR : SECTOR
  ) {
    const sequence = origin / SECTOR;
    const limit = Math.min(limitOf(ring, sequence), endId - origin);
    const header = readHeader(ring, sequence);
    const isThere = header && header.sequence === sequence;
    inDamage = false;
    reached = origin;
    if (isThere) {
      baseTime = header.baseTime;
      const verdict = backwards
        ? visitBackwards(sequence, limit)
        : scanSector(ring, sequence, RECORDS_START, limit, visitRun, report);
      if (verdict === false) return false;
    }
    // It has lost its headers, or a callback's appends have come round to it.
    if ((!isThere && limit > RECORDS_START) || sequence < oldest(ring))
      report(Math.max(reached, low) - origin);
  }
}
