/** The vertical range of a panel. */

import { extent, sum } from "d3-array";
import { count } from "../display.js";
import type { Column } from "./samples.js";
import { sortedNumbers } from "./spans.js";

/** What the user asked for. An end that is left out follows the values. */
export interface Limits {
  low?: number;
  high?: number;
}

export interface Panel extends Column {
  limits: Limits;
}

/** The share of the values, at each end, that may be strays such as a sensor's -127 for "absent". */
const STRAYS = 0.02;
/** The rest looks flat in less than this share of the height. */
const FLAT = 0.1;

export function isWithin({ low = -Infinity, high = Infinity }: Limits, value: number): boolean {
  return value >= low && value <= high;
}

/** The lowest and highest value that each line shows. */
export function extremesOf({ series, limits }: Panel): number[] {
  return series.flatMap(({ values }) =>
    extent(values, (value) => (isWithin(limits, value) ? value : undefined)).filter(
      (end) => end !== undefined,
    ),
  );
}

export function offScaleNotes({ name, series, limits }: Panel): string[] {
  const isOff = (value: number) => !Number.isNaN(value) && !isWithin(limits, value);
  const total = sum(series, ({ values }) => sum(values, (value) => Number(isOff(value))));
  return total ? [`${name} has ${count(total, "value")} off the scale, marked at its edge`] : [];
}

/** Suggests a range where a few values flatten the rest. They may be the news, so they stay. */
export function strayHints({ name, series, limits }: Panel): string[] {
  if ((limits.low ?? limits.high) !== undefined) return [];
  const lines = series.map(({ values }) => values);
  const sorted = sortedNumbers(lines.length > 1 ? lines.flat() : lines[0]);
  const strays = Math.floor(STRAYS * sorted.length);
  const [low, high] = [sorted[strays], sorted[sorted.length - 1 - strays]];
  if (low === high || high - low >= FLAT * (sorted[sorted.length - 1] - sorted[0])) return [];
  const step = 10 ** Math.floor(Math.log10(high - low));
  const ends = [Math.floor(low / step) - 1, Math.ceil(high / step) + 1];
  const range = ends.map((steps) => Number((steps * step).toPrecision(12))).join(":");
  return [`a few values flatten the rest of ${name}; --y-range ${name}=${range} shows those`];
}
