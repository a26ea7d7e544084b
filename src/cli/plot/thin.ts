/**
 * Reduces a line to what a picture can show. Of the points in one pixel's width, the first, the
 * lowest, the highest and the last are kept. They draw the same line as all would, spikes included.
 */

import { pausesIn } from "./pauses.js";
import type { Series } from "./samples.js";
import type { Timeline } from "./timeline.js";

/** The horizontal place in pixels, and the value. */
export type Point = [x: number, value: number];

/** The points within a pixel of `first`. */
class Bucket {
  private lowest: Point;
  private highest: Point;
  private last: Point;

  constructor(readonly first: Point) {
    this.lowest = this.highest = this.last = first;
  }

  add(point: Point): void {
    if (point[1] < this.lowest[1]) this.lowest = point;
    if (point[1] > this.highest[1]) this.highest = point;
    this.last = point;
  }

  points(): Point[] {
    const extremes = [this.lowest, this.highest].sort((a, b) => a[0] - b[0]);
    return [...new Set([this.first, ...extremes, this.last])];
  }
}

/** The records before which a line ends: where all do, and where its sensor alone fell silent. */
function breaksIn(
  { indexes }: Series,
  { positions, gaps, undated, pauseRule }: Timeline,
): number[] {
  const breaks = gaps
    .map(({ before }) => before)
    .concat(undated.flatMap(({ first, end }) => [first, end]));
  if (indexes.length < positions.length) {
    const own = Float64Array.from(indexes, (index) => positions[index]);
    // The user's limit is for the log, and a column may well come less often than that.
    for (const at of pausesIn(own, { longestRound: pauseRule.longestRound })) {
      if (own[at] - own[at - 1] > (pauseRule.longestWait ?? 0)) breaks.push(indexes[at]);
    }
  }
  return breaks.sort((a, b) => a - b);
}

/**
 * Gives the unbroken runs of the line, through the values that `isShown`. A break of less than a
 * pixel cannot show, and is none.
 */
export function thin(
  series: Series,
  timeline: Timeline,
  pixelOf: (position: number) => number,
  isShown: (value: number) => boolean,
): Point[][] {
  const { indexes, values } = series;
  const breaks = breaksIn(series, timeline);
  const runs: Bucket[][] = [];
  let bucket: Bucket | undefined;
  let nextBreak = 0;
  let isBroken = true;
  indexes.forEach((index, at) => {
    for (; nextBreak < breaks.length && breaks[nextBreak] <= index; nextBreak++) isBroken = true;
    if (!isShown(values[at])) return void (isBroken = true);

    const point: Point = [pixelOf(timeline.positions[index]), values[at]];
    if (bucket && Math.abs(point[0] - bucket.first[0]) < 1) bucket.add(point);
    else {
      if (isBroken) runs.push([]);
      runs.at(-1)!.push((bucket = new Bucket(point)));
    }
    isBroken = false;
  });
  return runs.map((run) => run.flatMap((full) => full.points()));
}
