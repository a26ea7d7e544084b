/** Where each record goes along the horizontal axis, and where the line must not be joined. */

import { extent } from "d3-array";
import { count } from "../display.js";
import { isLikelyDate, showTime, TIME_UNITS, toMilliseconds, type TimeUnit } from "../times.js";
import { Counter, countsFrom2000 } from "../uptimes.js";
import {
  believedDates,
  jumpsAmong,
  stepsBackIn,
  undatedRuns,
  withRunsPlaced,
  type Run,
} from "./clock.js";
import { pausesIn, type PauseRule } from "./pauses.js";
import { dwarfingPauses, sortedNumbers, spansBetween, totalLength, type Span } from "./spans.js";

export interface TimelineOptions {
  timeUnit?: TimeUnit;
  /** The longest wait between records that is no pause, in the log's own numbers. */
  gap?: number;
  byRecord?: boolean;
}

export interface Gap {
  kind: "damage" | "pause" | "stepBack" | "jump";
  /** The index of the record after it. */
  before: number;
}

export interface Timeline {
  /** Positions are milliseconds since 1970, the times as they are, or a count of the records. */
  axis: "dates" | "numbers" | "records";
  positions: Float64Array;
  /** What the axis shows. It is cut between one span and the next. */
  spans: Span[];
  gaps: Gap[];
  /** Records whose positions follow from their order alone, on an axis of dates. */
  undated: Run[];
  /** The first and last date that is believed. */
  dates?: Span;
  /** In the unit of the positions. */
  pauseRule: PauseRule;
  /** What a reader of the picture must know about the axis. */
  notes: string[];
}

/** A clock that is corrected steps back a little. Beyond this share, lines would hide each other. */
const MOST_OVERLAP = 0.1;
const LONGEST_ROUND_MS = 5 * 60e3;
/** A device that restarts for each round has its uptime step back this often, and marks add nothing. */
const MOST_STEPS = 0.05;
const FEW_STEPS = 20;

/** The times of a log, as far as they are believed. */
interface Clock {
  /** In milliseconds if they are dates, and then NaN for a record without one. */
  times: Float64Array;
  areDates: boolean;
  rule: PauseRule;
  notes: string[];
}

function clockOf(logged: number[], { timeUnit, gap }: TimelineOptions): Clock {
  const unit = TIME_UNITS[timeUnit ?? "ms"];
  if (!logged.some((time) => isLikelyDate(time, timeUnit))) {
    const counter = new Counter();
    const times = new Float64Array(logged).map((time) => counter.unwrapped(time));
    const notes = counter.laps ? ["the times count on where their 32 bits wrapped"] : [];
    return {
      times,
      areDates: false,
      rule: { longestRound: LONGEST_ROUND_MS / unit, longestWait: gap },
      notes,
    };
  }
  const rule = { longestRound: LONGEST_ROUND_MS };
  const dates = new Float64Array(logged).map((time) =>
    isLikelyDate(time, timeUnit) ? toMilliseconds(time, timeUnit) : NaN,
  );
  // However many they are, dates from 2000 are no more than uptimes beside later ones.
  const wasSet = dates.some((date) => date > 0 && !countsFrom2000(date));
  const likely = wasSet ? dates.map((date) => (countsFrom2000(date) ? NaN : date)) : dates;
  const notes = wasSet
    ? []
    : ["the clock seems to count from 2000, unset; --start-time gives it dates"];
  return {
    times: believedDates(likely, rule),
    areDates: true,
    rule: { ...rule, longestWait: gap && gap * unit },
    notes,
  };
}

/** A wait across records without a date is no pause: they were written in it. */
function gapsIn(times: Float64Array, rule: PauseRule): Gap[] {
  const pauses = pausesIn(times, rule).filter((before) => !Number.isNaN(times[before - 1]));
  const jumps = jumpsAmong(pauses, times);
  return [
    ...pauses.map((before): Gap => ({ kind: jumps.has(before) ? "jump" : "pause", before })),
    ...stepsBackIn(times).steps.map((before): Gap => ({ kind: "stepBack", before })),
  ];
}

function whyNotOverTime({ times }: Clock, undated: number, covered: number): string | undefined {
  if (undated && 2 * undated >= times.length) return "only some times are dates";
  if (times.length < 2) return;
  if (!covered) return "all have the same time";
  if (!Number.isFinite(covered)) return "the times are too far apart";
  if (stepsBackIn(times).overlap > MOST_OVERLAP * covered) return "the times go backwards";
}

/** Where dates and other times take turns, each run has its own pauses and the clock jumps between. */
function gapsByRecord(
  logged: number[],
  { times, rule }: Clock,
  runs: Run[],
  unit?: TimeUnit,
): Gap[] {
  const gaps = gapsIn(times, rule).filter(({ before }) => !Number.isNaN(times[before - 1]));
  for (const { first, end } of runs) {
    const own = new Float64Array(logged.slice(first, end)).map((time) =>
      toMilliseconds(time, unit),
    );
    for (const { kind, before } of gapsIn(own, rule)) gaps.push({ kind, before: first + before });
    for (const before of [first, end].filter((index) => index > 0 && index < logged.length)) {
      gaps.push({ kind: logged[before] < logged[before - 1] ? "stepBack" : "jump", before });
    }
  }
  return gaps;
}

function byRecord(gaps: Gap[], total: number, notes: string[]): Timeline {
  const others = gaps.filter(({ kind }) => kind !== "stepBack");
  const steps = gaps.length - others.length;
  const isRhythm = steps > Math.max(MOST_STEPS * total, FEW_STEPS);
  return {
    axis: "records",
    positions: new Float64Array(total).map((_, index) => index + 1),
    spans: [[1, Math.max(total, 1)]],
    gaps: isRhythm ? others.filter(({ kind }) => kind === "damage") : gaps,
    undated: [],
    pauseRule: { longestRound: Infinity },
    notes: isRhythm
      ? [...notes, `${count(steps, "step")} back in time are too many to mark`]
      : notes,
  };
}

function spansOf(times: Float64Array, rule: PauseRule): Span[] {
  const sorted = sortedNumbers(times);
  return sorted.length ? spansBetween(sorted, dwarfingPauses(sorted, rule)) : [[0, 0]];
}

/** `damage` has the index of the record after each damaged stretch. */
export function layOut(logged: number[], damage: number[], options: TimelineOptions): Timeline {
  const clock = clockOf(logged, options);
  const { times, areDates, rule } = clock;
  const damaged = damage.map((before): Gap => ({ kind: "damage", before }));
  const runs = undatedRuns(times);
  const undated = runs.reduce((sum, { first, end }) => sum + end - first, 0);
  const datedSpans = spansOf(times, rule);

  const covered = totalLength(datedSpans);
  const reason = whyNotOverTime(clock, undated, covered);
  if (options.byRecord || reason) {
    const gaps = gapsByRecord(logged, clock, runs, options.timeUnit).concat(damaged);
    const notes = options.byRecord ? [] : [`records are drawn in order, because ${reason}`];
    return byRecord(gaps, logged.length, notes);
  }

  const positions = runs.length ? withRunsPlaced(times, runs, datedSpans) : times;
  const spans = runs.length ? spansOf(positions, rule) : datedSpans;
  const notes = [...clock.notes];
  if (undated) {
    const example = showTime(logged[runs[0].first], options.timeUnit);
    notes.push(
      `${count(undated, "record")} without a date, or with a wrong one (such as ${example}), placed by order alone`,
    );
  }
  spans.slice(1).forEach(([next], at) => {
    const [from, to] = [spans[at][1], next].map((time) =>
      areDates ? showTime(Math.round(time / 1e3) * 1e3) : time,
    );
    notes.push(`the axis is cut from ${from} to ${to}`);
  });
  return {
    axis: areDates ? "dates" : "numbers",
    positions,
    spans,
    gaps: gapsIn(times, rule).concat(damaged),
    undated: runs,
    dates: areDates ? (extent(times) as Span) : undefined,
    pauseRule: rule,
    notes,
  };
}
