/**
 * Reduces a column to what a picture can show. Of the points in one pixel's width, the first, the
 * lowest, the highest and the last are kept. They draw the same line as all would, spikes included.
 */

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

/** Gives the unbroken runs of the line. A break of less than a pixel cannot show, and is none. */
export function thin(
  { indexes, values }: Series,
  { positions, gaps }: Timeline,
  pixelOf: (position: number) => number,
): Point[][] {
  const runs: Bucket[][] = [];
  let bucket: Bucket | undefined;
  let nextGap = 0;
  let isBroken = true;
  indexes.forEach((index, at) => {
    for (; nextGap < gaps.length && gaps[nextGap].before <= index; nextGap++) isBroken = true;
    if (Number.isNaN(values[at] + positions[index])) return void (isBroken = true);

    const point: Point = [pixelOf(positions[index]), values[at]];
    if (bucket && Math.abs(point[0] - bucket.first[0]) < 1) bucket.add(point);
    else {
      if (isBroken) runs.push([]);
      runs.at(-1)!.push((bucket = new Bucket(point)));
    }
    isBroken = false;
  });
  return runs.map((run) => run.flatMap((full) => full.points()));
}
