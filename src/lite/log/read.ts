/** Hands the records of a range to the user's code. */

import { copyBytes } from "../../common/bytes.js";
import { fail } from "../../common/errors.js";
import { fromJson } from "../../common/json.js";
import { decodeText } from "../../common/text.js";
import { checkType, flagOf, optionalCallback, optionsOf } from "../../common/values.js";
import { viewOf } from "../../storage/header.js";
import { DATA, FRAMING, kindOf, LONG_DATA, SHORT, SHORT_DATA } from "../../storage/log/format.js";
import type { DataAs } from "../../storage/log/read.js";
import type { LogRecord } from "../../storage/log/walk.js";
import { SECTOR } from "../../storage/sizes.js";
import { refuseOption } from "../flash.js";
import { refresh } from "./mount.js";
import { oldest, type Ring } from "./ring.js";
import { walk } from "./walk.js";

/** The bounds are inclusive. */
export interface LogRange<As extends keyof DataAs = "bytes"> {
  fromId?: number;
  toId?: number;
  newestFirst?: boolean;
  as?: As;
  /** Called for each stretch that holds no whole record, with the id at which it starts. */
  onDamage?(id: number): unknown;
}

/** The visitor is called from this very function, since on a small board it needs the stack. */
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
  low = Math.max(low, ring.firstId, oldest(ring) * SECTOR);
  high = Math.min(high, ring.nextId - 1);
  const decoded = (id: number, bytes: Uint8Array) => {
    const text = decodeText(bytes);
    const data = as === "json" ? fromJson(text) : text;
    if (data !== undefined) return data;
    if (!onDamage) fail("CORRUPT", `record ${id} is not JSON; onDamage would skip it`);
    onDamage(id);
  };

  const next = walk(ring, low, high, backwards);
  for (let run; low <= high && (run = next());) {
    if (typeof run === "number") {
      if (onDamage && run <= high) onDamage(run);
      continue;
    }
    const bytes = run.window;
    const view = viewOf(bytes);
    const base = run.windowAt;
    const baseTime = run.baseTime;
    for (let at = run.runStart, runEnd = run.runEnd, end; at < runEnd; at = end) {
      const id = base + at;
      const fields = view.getInt32(at + 2);
      const isShort = fields & SHORT;
      end = at + FRAMING.sizeOf(bytes, at);
      if (id < low || id > high || (!isShort && kindOf(fields) !== DATA)) continue;
      const time = isShort ? baseTime + (fields >> 2) : view.getFloat64(at + SHORT_DATA);
      let data: unknown = copyBytes(bytes, at + (isShort ? SHORT_DATA : LONG_DATA), end - 4);
      if (as !== "bytes" && (data = decoded(id, data as Uint8Array)) === undefined) continue;
      if (visit({ id, time, data: data as never }) === false) return;
    }
  }
}
