/** The scales of a plot, and the words on their ticks. */

import { extent, max, sum } from "d3-array";
import { axisBottom, axisLeft, type Axis } from "d3-axis";
import { scaleLinear, scaleUtc, type NumberValue, type ScaleLinear } from "d3-scale";
import type { Limits } from "./levels.js";
import { lengthOf, type Span } from "./spans.js";
import type { Timeline } from "./timeline.js";

export interface Ruler {
  pixelOf(value: number): number;
  axis: Axis<NumberValue>;
  /** The pixels that its widest label needs. */
  labelWidth: number;
}

interface Ticks {
  values: NumberValue[];
  /** `isAlone` asks for a label that needs no other to be understood. */
  label(tick: NumberValue, isAlone?: boolean): string;
}

const TICKS_ACROSS = 8;
const TICKS_UP = 4;
/** No font is at hand to measure. This is a digit of a wide one, at the size of the labels. */
export const CHARACTER_WIDTH = 7;
const LABEL_SPACE = 16;
/** The pixels that stand for what is cut out of an axis. */
const CUT_WIDTH = 36;

/** A scale needs two ends, even for one value. */
function widened(values: Iterable<number>, margin: (value: number) => number): Span {
  const [least = 0, most = 0] = extent(values);
  return least < most ? [least, most] : [least - margin(least), most + margin(most)];
}

const tenthOrOne = (value: number) => Math.abs(value) / 10 || 1;

/** Plain digits, unless there would be too many zeros to count. */
function numberTicks(scale: ScaleLinear<number, number>, wanted: number): Ticks {
  const largest = Math.max(...scale.domain().map(Math.abs));
  const format = scale.tickFormat(wanted, largest >= 1e13 || largest < 1e-4 ? "~e" : ",f");
  return { values: scale.ticks(wanted), label: (tick) => (tick ? format(tick) : "0") };
}

/** The day at midnight, and otherwise as much of the time of day as the tick needs. */
function dateLabel(tick: NumberValue, withDay = false): string {
  const [day, time] = new Date(Number(tick)).toISOString().split("T");
  if (time === "00:00:00.000Z") return day;
  return (withDay ? `${day} ` : "") + time.replace(/(:00)?\.000Z$|Z$/, "");
}

function labelWidthOf({ values, label }: Ticks): number {
  return CHARACTER_WIDTH * (max(values, (tick) => label(tick).length) ?? 0);
}

/** A scale may give over twice the ticks that it is asked for. */
function fitting(ticksFor: (wanted: number) => Ticks, pixels: Span): Ticks {
  for (let wanted = TICKS_ACROSS; ; wanted--) {
    const ticks = ticksFor(wanted);
    const width = ticks.values.length * (labelWidthOf(ticks) + LABEL_SPACE);
    if (width <= lengthOf(pixels) || wanted === 1) return ticks;
  }
}

/** One span of the horizontal axis. */
function pieceOf(axis: Timeline["axis"], span: Span, pixels: Span) {
  const scale = scaleLinear(span, pixels);
  if (axis !== "dates") {
    // There is no record between two records.
    const most = axis === "records" ? lengthOf(span) : Infinity;
    return {
      scale,
      ticks: fitting((wanted) => numberTicks(scale, Math.min(wanted, most)), pixels),
    };
  }
  const ticksFor = (wanted: number) => ({
    values: scaleUtc(span, pixels).ticks(wanted),
    label: dateLabel,
  });
  return { scale, ticks: fitting(ticksFor, pixels) };
}

/** All spans have one scale. `cuts` has the middle of each space between them. */
export function horizontalRuler(
  { axis, spans }: Timeline,
  pixels: Span,
): Ruler & { cuts: number[] } {
  const margin = { dates: () => 60e3, numbers: tenthOrOne, records: () => 1 }[axis];
  const isCut = spans.length > 1;
  const shown = isCut ? spans : [widened(spans[0], margin)];
  const room = lengthOf(pixels) - CUT_WIDTH * (shown.length - 1);
  const total = sum(shown, lengthOf);
  let left = pixels[0];
  const pieces = shown.map((span) => {
    const own: Span = [left, left + room * (lengthOf(span) / total)];
    left = own[1] + CUT_WIDTH;
    return { span, end: own[1], ...pieceOf(axis, span, own) };
  });

  // The labels of a narrow piece reach into the next.
  const labels = new Map<number, string>();
  let free = -Infinity;
  for (const { scale, ticks } of pieces) {
    // A time of day just after a cut would seem to belong to the day before it.
    const before = labels.size;
    for (const tick of ticks.values) {
      const [x, label] = [scale(tick), ticks.label(tick, isCut && labels.size === before)];
      const reach = (CHARACTER_WIDTH * label.length) / 2;
      if (isCut && x - reach < free) continue;
      labels.set(x, label);
      free = x + reach + LABEL_SPACE / 2;
    }
  }
  const last = pieces[pieces.length - 1];
  return {
    pixelOf: (position) => (pieces.find(({ span }) => position <= span[1]) ?? last).scale(position),
    axis: axisBottom(scaleLinear(pixels, pixels))
      .tickValues(labels.keys())
      .tickFormat((x) => labels.get(Number(x))!),
    labelWidth: max(pieces, ({ ticks }) => labelWidthOf(ticks))!,
    cuts: pieces.slice(0, -1).map(({ end }) => end + CUT_WIDTH / 2),
  };
}

/** Rounds the ends that follow the values, and keeps those that were given. */
export function verticalRuler(
  values: number[],
  { low, high }: Limits,
  pixels: Span,
  areWhole: boolean,
): Ruler {
  const ends = [...values, low, high].filter((value) => value !== undefined);
  const scale = scaleLinear(widened(ends, tenthOrOne), pixels);
  // A count or a switch has nothing between its whole numbers.
  const [least, most] = scale.domain();
  const wanted = areWhole && most - least >= 1 ? Math.min(TICKS_UP, most - least) : TICKS_UP;
  const [bottom, top] = scale.nice(wanted).domain();
  scale.domain([low ?? bottom, high ?? top]);
  const ticks = numberTicks(scale, wanted);
  const axis = axisLeft(scale)
    .tickValues(ticks.values)
    .tickFormat((tick) => ticks.label(tick));
  return { pixelOf: scale, axis, labelWidth: labelWidthOf(ticks) };
}
