/** The gaps of a timeline as stretches of the picture. */

import type { Gap, Timeline } from "./timeline.js";

export type Band = [left: number, right: number];

/** So that one lost record in a million still shows. */
const LEAST_WIDTH = 2;

/** The nearest record that has a place, from `index` on in steps of `step`. */
function nearest(positions: Float64Array, index: number, step: number): number | undefined {
  while (Number.isNaN(positions[index])) index += step;
  return positions[index];
}

/** From left to right. Bands that touch are joined, so their number is bounded by the width. */
export function bandsOf(
  kind: Gap["kind"],
  { gaps, positions }: Timeline,
  pixelOf: (position: number) => number,
): Band[] {
  const bands = gaps
    .filter((gap) => gap.kind === kind)
    .flatMap(({ before }): Band[] => {
      const ends = [nearest(positions, before - 1, -1), nearest(positions, before, 1)]
        .filter((position) => position !== undefined)
        .map((position) => pixelOf(position));
      if (!ends.length) return [];
      // Damage is marked where it starts. A wide band would blame one torn write for a long pause.
      if (kind === "damage") ends.length = 1;
      const [left, right] = [Math.min(...ends), Math.max(...ends)];
      const spread = Math.max(LEAST_WIDTH - (right - left), 0) / 2;
      return [[left - spread, right + spread]];
    });

  const joined: Band[] = [];
  for (const band of bands.sort((a, b) => a[0] - b[0])) {
    const last = joined.at(-1);
    if (last && band[0] <= last[1]) last[1] = Math.max(last[1], band[1]);
    else joined.push(band);
  }
  return joined;
}
