/** What a log shows of its clock: which dates to believe, and where it was set or stepped back. */

import { bisectRight, greatest } from "d3-array";
import type { PauseRule } from "./pauses.js";
import { dwarfingPauses, sortedNumbers, spansBetween, totalLength, type Span } from "./spans.js";

/** The records from `first` to before `end`. */
export interface Run {
  first: number;
  end: number;
}

/** A log that seems to rest for longer has had its clock set. */
const LONGEST_REST = 5 * 365 * 86400e3;

/**
 * Puts NaN for the dates of a clock that was not set, or was misread. A reset clock starts from
 * 2000, from its maker's default or from the day of the build, so no list would know them all. They
 * show in lying far from the bulk of the log, and either years away or on the wrong side of it.
 */
export function believedDates(dates: Float64Array, rule: PauseRule): Float64Array {
  const sorted = sortedNumbers(dates);
  const cuts = dwarfingPauses(sorted, rule);
  sorted.forEach((date, at) => date - sorted[at - 1] > LONGEST_REST && cuts.push(at));
  if (!cuts.length) return dates;

  const eras = spansBetween(sorted, cuts);
  const starts = eras.map(([first]) => first);
  const eraOf = (date: number) => (Number.isNaN(date) ? NaN : bisectRight(starts, date) - 1);
  const records = ([first, last]: Span) => bisectRight(sorted, last) - sorted.indexOf(first);
  const main = eras.indexOf(greatest(eras, records)!);
  const isMain = (date: number) => eraOf(date) === main;
  const firstMain = dates.findIndex(isMain);
  const lastMain = dates.reduce((last, date, at) => (isMain(date) ? at : last), 0);

  const [start, end] = eras[main];
  return dates.map((date, at) => {
    const isEarly = date < start && (at > firstMain || start - date > LONGEST_REST);
    const isLate = date > end && (at < lastMain || date - end > LONGEST_REST);
    return isEarly || isLate ? NaN : date;
  });
}

export function undatedRuns(dates: Float64Array): Run[] {
  const runs: Run[] = [];
  dates.forEach((date, at) => {
    if (!Number.isNaN(date)) return;
    if (runs.at(-1)?.end === at) runs[runs.length - 1].end++;
    else runs.push({ first: at, end: at + 1 });
  });
  return runs;
}

/**
 * A record without a date was still written after the one before it and before the next. Each run
 * is spaced as the log is on average, and ends at the next date, when the clock was set.
 */
export function withRunsPlaced(dates: Float64Array, runs: Run[], spans: Span[]): Float64Array {
  const dated = runs.reduce((rest, { first, end }) => rest - (end - first), dates.length);
  const usualWait = totalLength(spans) / (dated - 1);
  const placed = dates.slice();
  for (const { first, end } of runs) {
    const room = Math.max((dates[end] ?? Infinity) - (dates[first - 1] ?? -Infinity), 0);
    const wait = Math.min(usualWait, room / (end - first + 1));
    for (let at = first; at < end; at++) {
      placed[at] =
        end < dates.length
          ? dates[end] - (end - at) * wait
          : dates[first - 1] + (at - first + 1) * wait;
    }
  }
  return placed;
}

/** The index of the record after each step back, and how far they go in all. Steps over NaN. */
export function stepsBackIn(times: Float64Array): { steps: number[]; overlap: number } {
  const steps: number[] = [];
  let overlap = 0;
  let previous = NaN;
  times.forEach((time, index) => {
    if (time < previous) {
      steps.push(index);
      overlap += previous - time;
    }
    if (!Number.isNaN(time)) previous = time;
  });
  return { steps, overlap };
}

/**
 * Those of the seeming pauses in which the clock jumped: it made up for an earlier step back, or a
 * later one takes most of the jump back.
 */
export function jumpsAmong(pauses: number[], times: Float64Array): Set<number> {
  const earliestFrom = times.slice();
  let earliest = Infinity;
  for (let at = times.length - 1; at >= 0; at--) {
    if (times[at] < earliest) earliest = times[at];
    earliestFrom[at] = earliest;
  }

  const jumps = new Set<number>();
  let latest = -Infinity;
  let seen = 0;
  for (const index of pauses) {
    for (; seen < index; seen++) if (times[seen] > latest) latest = times[seen];
    const [from, to] = [times[index - 1], times[index]];
    const middle = from / 2 + to / 2;
    const catchesUp = latest > from && latest <= to;
    const isTakenBack = earliestFrom[index] >= from && earliestFrom[index] < middle;
    if (catchesUp || isTakenBack) jumps.add(index);
  }
  return jumps;
}
