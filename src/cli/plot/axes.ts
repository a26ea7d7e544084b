/** The scales of a plot, and the words on their ticks. */

import { extent, max } from "d3-array";
import { axisBottom, axisLeft, type Axis } from "d3-axis";
import { scaleLinear, scaleUtc, type NumberValue, type ScaleLinear } from "d3-scale";
import type { Timeline } from "./timeline.js";

export interface Ruler {
  pixelOf(value: number): number;
  axis: Axis<NumberValue>;
  /** The pixels that its widest label needs. */
  labelWidth: number;
}

type Span = [number, number];

interface Ticks {
  values: NumberValue[];
  label(tick: NumberValue): string;
}

const TICKS_ACROSS = 8;
const TICKS_UP = 4;
/** No font is at hand to measure. This is a digit of a wide one, at the size of the labels. */
const CHARACTER_WIDTH = 7;
const LABEL_SPACE = 16;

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
function dateLabel(tick: NumberValue): string {
  const [day, time] = new Date(Number(tick)).toISOString().split("T");
  if (time === "00:00:00.000Z") return day;
  return time.replace(/(:00)?\.000Z$|Z$/, "");
}

function labelWidthOf({ values, label }: Ticks): number {
  return CHARACTER_WIDTH * (max(values, (tick) => label(tick).length) ?? 0);
}

/** A scale may give over twice the ticks that it is asked for. */
function fitting(ticksFor: (wanted: number) => Ticks, [left, right]: Span): Ticks {
  for (let wanted = TICKS_ACROSS; ; wanted--) {
    const ticks = ticksFor(wanted);
    const width = ticks.values.length * (labelWidthOf(ticks) + LABEL_SPACE);
    if (width <= right - left || wanted === 1) return ticks;
  }
}

function rulerOf(pixelOf: Ruler["pixelOf"], axis: Ruler["axis"], ticks: Ticks): Ruler {
  axis.tickValues(ticks.values).tickFormat(ticks.label);
  return { pixelOf, axis, labelWidth: labelWidthOf(ticks) };
}

export function horizontalRuler({ axis, positions }: Timeline, pixels: Span): Ruler {
  if (axis === "dates") {
    const span = widened(positions, () => 60e3);
    const scale = scaleUtc(span, pixels);
    const ticks = fitting((wanted) => ({ values: scale.ticks(wanted), label: dateLabel }), pixels);
    return rulerOf(scale, axisBottom(scale), ticks);
  }
  const span = widened(positions, axis === "records" ? () => 1 : tenthOrOne);
  const scale = scaleLinear(span, pixels);
  // There is no record between two records.
  const most = axis === "records" ? span[1] - span[0] : Infinity;
  const ticks = fitting((wanted) => numberTicks(scale, Math.min(wanted, most)), pixels);
  return rulerOf(scale, axisBottom(scale), ticks);
}

export function verticalRuler(values: Iterable<number>, pixels: Span): Ruler {
  const scale = scaleLinear(widened(values, tenthOrOne), pixels).nice(TICKS_UP);
  return rulerOf(scale, axisLeft(scale), numberTicks(scale, TICKS_UP));
}
