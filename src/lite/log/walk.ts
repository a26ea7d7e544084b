/** Goes through the sectors of a range of ids. Any call may be made between two of its steps. */

import { baseTimeOf, FRAMING, RECORDS_START, sequenceOf } from "../../storage/log/format.js";
import { SECTOR } from "../../storage/sizes.js";
import type { Run, Scanner } from "../scanner.js";
import { refresh } from "./mount.js";
import { limitOf, oldest, readHeader, sectorScanner, type Ring } from "./ring.js";

/**
 * Its `windowAt` is an id.
 * @internal
 */
export interface LogRun extends Run {
  baseTime: number;
}

/** Gives the next run, or the id at which damage or a loss starts, or nothing at the end. */
export type Walk = () => LogRun | number | void;

/** The runs may reach past `low` and `high`, but hold nothing that is appended later. */
export function walk(ring: Ring, low: number, high: number, backwards?: boolean): Walk {
  const endId = ring.nextId;
  const step = backwards ? -1 : 1;
  let sequence = Math.floor((backwards ? high : low) / SECTOR) - step;
  let baseTime: number;
  /** Where the pieces of the sector start that are still to be read, and where the next one ends. */
  let pieces: number[] = [];
  let limit: number;
  let next: Scanner | undefined;
  /** The id up to which the sector has been read, unless a loss from there on has been told of. */
  let reached = 0;

  return () => {
    refresh(ring);
    for (;;) {
      const found = next && next();
      if (found) {
        found.windowAt += sequence * SECTOR;
        const start = reached && found.windowAt;
        reached = found.window ? found.windowAt + found.runEnd : 0;
        if (found.window) return Object.assign(found, { baseTime });
        if (start >= low) return start;
      } else if (pieces.length) {
        const from = pieces.pop() as number;
        next = sectorScanner(ring, sequence, from, limit);
        limit = from;
      } else if (reached && sequence < oldest(ring) && !ring.refuses) {
        // The appends that were made meanwhile have come round to this sector. In a log that
        // refuses, they have overwritten nothing past the cursor.
        const start = Math.max(reached, low);
        reached = 0;
        return start;
      } else {
        const origin = (sequence += step) * SECTOR;
        if (origin > high || origin + SECTOR <= low) return;
        const header = readHeader(ring, sequence);
        limit = Math.min(limitOf(ring, sequence), endId - origin);
        reached = origin;
        next = undefined;
        if (header && sequenceOf(header) === sequence) {
          baseTime = baseTimeOf(header);
          // Records can only be found forwards. To go backwards, each is a piece of its own.
          pieces = backwards ? recordStarts(ring, sequence, limit) : [RECORDS_START];
        } else if (limit > RECORDS_START) {
          reached = 0;
          return Math.max(origin, low);
        }
      }
    }
  };
}

function recordStarts(ring: Ring, sequence: number, limit: number): number[] {
  const starts = [RECORDS_START];
  const next = sectorScanner(ring, sequence, RECORDS_START, limit);
  for (let run; (run = next());) {
    if (!run.window) continue;
    for (let at = run.runStart; at < run.runEnd; at += FRAMING.sizeOf(run.window, at))
      starts.push(run.windowAt + at);
  }
  return starts;
}
