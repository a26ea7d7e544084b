import { findByte, isBlank } from "../common/bytes.js";
import { END_MASK, LAST_SHIFT } from "../kernel/kernel.js";
import type { Framing } from "../storage/scanner.js";
import { MARKER, PAGE } from "../storage/sizes.js";
import type { Device } from "./device.js";
import { plainRun } from "./kernel.js";
import { read } from "./transfers.js";

/** What is read at once, unless one record is longer. */
const WINDOW = 1024;

/**
 * Whole records that follow each other in a window, from `runStart` up to `runEnd`. All but the one
 * at `lastAt` are short records of the log.
 * @internal
 */
export interface Run {
  window: Uint8Array;
  /** The offset at which the window starts. */
  windowAt: number;
  runStart: number;
  lastAt: number;
  runEnd: number;
}

/**
 * Something at `windowAt` that is neither blank nor whole, and claims a size of `runEnd`. Each page
 * that holds such a thing gives one at least.
 * @internal
 */
export interface Damage {
  window?: undefined;
  windowAt: number;
  runEnd: number;
}

/** Gives the next find, or nothing at the end. It calls no code of the caller's, which would take stack. */
export type Scanner = () => Run | Damage | void;

/**
 * Finds the records from `base + offset` to `base + limit`, whose places are `origin` plus their
 * offsets. After anything else the search goes on at the next MARKER, so nothing more is lost.
 */
export function scanner(
  device: Device,
  framing: Framing,
  base: number,
  origin: number,
  offset: number,
  limit: number,
): Scanner {
  let window: Uint8Array;
  /** How far the window is used up. At 0 it is read anew. */
  let at = 0;
  return () => {
    let length = WINDOW;
    // Of a place without a record: how often it has been read, and the least that it gave to skip.
    let readings = 0;
    let skip = Infinity;
    let wasBlank;
    while (offset + at < limit) {
      if (!at) window = read(device, base + offset, Math.min(length, limit - offset));
      const windowAt = offset;
      const runStart = at;
      const run =
        device.kernel.runAt(window, at, origin + offset, framing.checkedFrom) ||
        plainRun(window, at, origin + offset, framing);
      at = run & END_MASK;
      if (run) return { window, windowAt, runStart, lastAt: run >> LAST_SHIFT, runEnd: at };
      offset += runStart;
      if (runStart) continue;

      const size = (window[0] === MARKER && framing.sizeOf(window, 0)) || 1;
      if (size > length && offset + size <= limit) {
        length = size;
        continue;
      }
      let end = window.length;
      let blank = isBlank(window, 0, end);
      if (!blank) {
        end = Math.min(end, PAGE - (offset % PAGE));
        end = Math.max(findByte(window, MARKER, 1, end), 0) || end;
        blank = isBlank(window, 0, end);
      }
      skip = Math.min(skip, end);
      // Nothing is called damage, or passed over, on the word of one reading.
      if (readings++ && (blank === wasBlank || readings > 2)) {
        offset += skip;
        if (!blank) return { windowAt, runEnd: size };
        readings = 0;
        skip = Infinity;
      }
      wasBlank = blank;
    }
  };
}
