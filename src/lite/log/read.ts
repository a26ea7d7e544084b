/** Hands the records of a range to the user's code. */

import { copyBytes } from "../../common/bytes.js";
import { fail } from "../../common/errors.js";
import { fromJson } from "../../common/json.js";
import { decodeText } from "../../common/text.js";
import { checkType, flagOf, optionalCallback, optionsOf } from "../../common/values.js";
import { viewOf } from "../../storage/header.js";
import {
  DATA,
  FRAMING,
  kindOf,
  LONG_DATA,
  RECORDS_START,
  SHORT,
  SHORT_DATA,
} from "../../storage/log/format.js";
import type { DataAs } from "../../storage/log/read.js";
import type { LogRecord } from "../../storage/log/walk.js";
import { SECTOR } from "../../storage/sizes.js";
import { refuseOption } from "../flash.js";
import { refresh } from "./mount.js";
import { limitOf, oldest, readHeader, sectorScanner, type Ring } from "./ring.js";

/** The bounds are inclusive. */
export interface LogRange<As extends keyof DataAs = "bytes"> {
  fromId?: number;
  toId?: number;
  newestFirst?: boolean;
  as?: As;
  /** Called for each stretch that holds no whole record, with the id at which it starts. */
  onDamage?(id: number): unknown;
}

/**
 * The callbacks may make any call, so the log is refreshed after them. The visitor is called from
 * this very function, since on a small board it needs the stack.
 */
export function forEach(
  ring: Ring,
  visit: (record: LogRecord<never>) => unknown,
  given?: LogRange<keyof DataAs>,
): void {
  const range = optionsOf(given, "range");
  const as = range.as || "bytes";
  const onDamage = optionalCallback(range.onDamage, "onDamage");
  const backwards = flagOf(range.newestFirst, "newestFirst");
  let low = range.fromId || 0;
  let high = range.toId ?? Infinity;
  checkType(visit, "function", "visit");
  checkType(low, "number", "fromId");
  checkType(high, "number", "toId");
  refuseOption(range, "fromTime");
  refuseOption(range, "toTime");
  if (!["bytes", "text", "json"].includes(as)) fail("ARGUMENT", 'as is "bytes", "text" or "json"');

  refresh(ring);
  const endId = ring.nextId;
  low = Math.max(low, ring.firstId, oldest(ring) * SECTOR);
  high = Math.min(high, endId - 1);
  let inDamage: boolean;
  const report = (id: number) => {
    if (onDamage && !inDamage && id >= low && id <= high) onDamage(id);
    inDamage = true;
    refresh(ring);
  };
  const decoded = (id: number, bytes: Uint8Array) => {
    const text = decodeText(bytes);
    const data = as === "json" ? fromJson(text) : text;
    if (data !== undefined) return data;
    if (!onDamage) fail("CORRUPT", `record ${id} is not JSON; onDamage would skip it`);
    onDamage(id);
  };

  const first = Math.floor(low / SECTOR);
  const last = Math.floor(high / SECTOR);
  for (let i = 0; low <= high && i <= last - first; i++) {
    const sequence = backwards ? last - i : first + i;
    const origin = sequence * SECTOR;
    const header = readHeader(ring, sequence);
    const baseTime = header && header.sequence === sequence ? header.baseTime : undefined;
    let limit = Math.min(limitOf(ring, sequence), endId - origin);
    let reached = Math.max(origin, low);
    inDamage = false;
    // Records can only be found forwards. To go backwards, each is a piece of its own.
    const pieces =
      baseTime === undefined
        ? []
        : backwards
          ? recordStarts(ring, sequence, limit)
          : [RECORDS_START];
    for (let from; (from = pieces.pop()); limit = from) {
      const next = sectorScanner(ring, sequence, from, limit);
      for (let run; (run = next());) {
        const base = origin + run.windowAt;
        if (!run.window) {
          report(base);
          continue;
        }
        const bytes = run.window;
        const view = viewOf(bytes);
        for (let at = run.runStart, stop; at < run.runEnd; at = stop) {
          const id = base + at;
          const fields = view.getInt32(at + 2);
          const isShort = fields & SHORT;
          stop = at + FRAMING.sizeOf(bytes, at);
          if (id < low || id > high || (!isShort && kindOf(fields) !== DATA)) continue;
          const time = isShort
            ? (baseTime as number) + (fields >> 2)
            : view.getFloat64(at + SHORT_DATA);
          let data: unknown = copyBytes(bytes, at + (isShort ? SHORT_DATA : LONG_DATA), stop - 4);
          if (as !== "bytes" && (data = decoded(id, data as Uint8Array)) === undefined) continue;
          if (visit({ id, time, data: data as never }) === false) return;
        }
        refresh(ring);
        inDamage = false;
        reached = Math.max(base + run.runEnd, low);
      }
    }
    // It has lost its headers, or a callback's appends have come round to it.
    if ((baseTime === undefined && limit > RECORDS_START) || sequence < oldest(ring))
      report(reached);
  }
}

function recordStarts(ring: Ring, sequence: number, limit: number): number[] {
  const starts = [RECORDS_START];
  const next = sectorScanner(ring, sequence, RECORDS_START, limit);
  for (let run; (run = next());)
    if (run.window)
      for (let at = run.runStart; at < run.runEnd; at += FRAMING.sizeOf(run.window, at))
        starts.push(run.windowAt + at);
  return starts;
}
