/** The stretches of time that a log covers, apart from pauses that dwarf them. */

import { pausesIn, type PauseRule } from "./pauses.js";

export type Span = [first: number, last: number];

const MOST_CUTS = 4;
/** A pause this many times as long as all the rest would leave the readings a fifth of the width. */
const DWARFING = 4;
/** Fewer records than this can be told apart in any case. */
const LEAST_RECORDS = 12;

export const lengthOf = ([first, last]: Span) => last - first;
export const totalLength = (spans: Span[]) => spans.reduce((sum, span) => sum + lengthOf(span), 0);

/** In order, without NaN. */
export function sortedNumbers(numbers: ArrayLike<number>): Float64Array {
  // A typed array sorts NaN last, and takes no memory to do so.
  const sorted = new Float64Array(numbers).sort();
  const end = sorted.findIndex(Number.isNaN);
  return end < 0 ? sorted : sorted.subarray(0, end);
}

/** `cuts` has the index of the first time of each span but the first. */
export function spansBetween(sorted: Float64Array, cuts: number[]): Span[] {
  const starts = [0, ...[...new Set(cuts)].sort((a, b) => a - b)];
  return starts.map((start, at) => [sorted[start], sorted[(starts[at + 1] ?? sorted.length) - 1]]);
}

/** The index of the time after each pause that dwarfs the rest of the log. */
export function dwarfingPauses(sorted: Float64Array, rule: PauseRule): number[] {
  if (sorted.length < LEAST_RECORDS) return [];
  const waitAt = (index: number) => sorted[index] - sorted[index - 1];
  // Most logs have no wait that is long enough, and need not be searched.
  const least = ((sorted[sorted.length - 1] - sorted[0]) * DWARFING) / (MOST_CUTS * DWARFING + 1);
  if (!sorted.some((_, index) => waitAt(index) > least)) return [];
  const longest = pausesIn(sorted, rule).sort((a, b) => waitAt(b) - waitAt(a));
  for (let total = Math.min(MOST_CUTS, longest.length); total > 0; total--) {
    const cuts = longest.slice(0, total);
    const rest = totalLength(spansBetween(sorted, cuts));
    if (rest > 0 && waitAt(cuts[total - 1]) > DWARFING * rest) return cuts;
  }
  return [];
}
