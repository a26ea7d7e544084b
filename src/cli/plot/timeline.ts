/** Where each record goes along the horizontal axis, and where the line must not be joined. */

import { extent } from "d3-array";
import { count } from "../display.js";
import { isLikelyDate, toMilliseconds, type TimeUnit } from "../times.js";

export interface TimelineOptions {
  timeUnit?: TimeUnit;
  /** The longest wait between records that is no pause, in the log's own numbers. */
  gap?: number;
  byRecord?: boolean;
}

export interface Gap {
  kind: "damage" | "pause" | "stepBack";
  /** The index of the record after it. */
  before: number;
}

export interface Timeline {
  /** Positions are milliseconds since 1970, the times as they are, or a count of the records. */
  axis: "dates" | "numbers" | "records";
  /** NaN for a record that has no place on the axis. */
  positions: Float64Array;
  /** In the order of the records. */
  gaps: Gap[];
  /** What a reader of the picture must know about the axis. */
  notes: string[];
}

/** A pause is this many times as long as most of the waits to each side of it. */
const PAUSE_FACTOR = 5;
const WAITS_COMPARED = 9;
/** A clock that is corrected steps back a little. Beyond this share, lines would hide each other. */
const MOST_OVERLAP = 0.1;

/** A rise in time from one record to the next. */
interface Waits {
  lengths: number[];
  before: number[];
}

/** Judged by its neighbours, because a logger may change its rate. */
function standsOut(lengths: number[], at: number): boolean {
  const exceedsMost = (from: number, to: number) => {
    const start = Math.max(from, 0);
    const end = Math.min(to, lengths.length);
    let exceeded = 0;
    for (let i = start; i < end; i++) if (lengths[at] > PAUSE_FACTOR * lengths[i]) exceeded++;
    return 2 * exceeded >= end - start;
  };
  return (
    lengths.length > 1 &&
    exceedsMost(at - WAITS_COMPARED, at) &&
    exceedsMost(at + 1, at + 1 + WAITS_COMPARED)
  );
}

/** Steps over NaN. Also gives how far time goes back in all. */
function gapsIn(times: Float64Array, longestWait?: number) {
  const gaps: Gap[] = [];
  const waits: Waits = { lengths: [], before: [] };
  let overlap = 0;
  let previous = NaN;
  times.forEach((time, before) => {
    if (time > previous) {
      waits.lengths.push(time - previous);
      waits.before.push(before);
    } else if (time < previous) {
      gaps.push({ kind: "stepBack", before });
      overlap += previous - time;
    }
    if (!Number.isNaN(time)) previous = time;
  });
  waits.lengths.forEach((length, at) => {
    const isPause = longestWait === undefined ? standsOut(waits.lengths, at) : length > longestWait;
    if (isPause) gaps.push({ kind: "pause", before: waits.before[at] });
  });
  return { gaps, overlap };
}

function whyNotOverTime(times: Float64Array, overlap: number): string | undefined {
  if (times.length < 2) return;
  const [least = 0, most = 0] = extent(times);
  if (least === most) return "all have the same time";
  if (!Number.isFinite(most - least)) return "the times are too far apart";
  if (overlap > MOST_OVERLAP * (most - least)) return "the times go backwards";
}

/** `damage` has the index of the record after each damaged stretch. */
export function layOut(times: number[], damage: number[], options: TimelineOptions): Timeline {
  const { timeUnit, gap } = options;
  const withDamage = (gaps: Gap[]) =>
    gaps
      .concat(damage.map((before) => ({ kind: "damage", before })))
      .sort((a, b) => a.before - b.before);
  const byRecord = (notes: string[]): Timeline => ({
    axis: "records",
    positions: new Float64Array(times.length).map((_, index) => index + 1),
    gaps: withDamage(gapsIn(new Float64Array(times), gap).gaps),
    notes,
  });
  if (options.byRecord) return byRecord([]);

  // A few records from before the clock was set must not stretch the axis back to 1970.
  const undated = times.reduce((sum, time) => sum + Number(!isLikelyDate(time, timeUnit)), 0);
  const areDates = undated < times.length / 2;
  if (!areDates && undated < times.length) {
    return byRecord(["records are drawn in order, because only some times are dates"]);
  }
  const placed = new Float64Array(times).map((time) =>
    !areDates || isLikelyDate(time, timeUnit) ? time : NaN,
  );
  const { gaps, overlap } = gapsIn(placed, gap);
  const reason = whyNotOverTime(placed, overlap);
  if (reason) return byRecord([`records are drawn in order, because ${reason}`]);
  if (!areDates) return { axis: "numbers", positions: placed, gaps: withDamage(gaps), notes: [] };
  return {
    axis: "dates",
    positions: placed.map((time) => toMilliseconds(time, timeUnit)),
    gaps: withDamage(gaps),
    notes: undated ? [`${count(undated, "record")} without a date left out; see --by-record`] : [],
  };
}
