/** The marks of a timeline as stretches of the picture. */

import { count } from "../display.js";
import type { Gap, Timeline } from "./timeline.js";

export type Band = [left: number, right: number];

export interface Mark {
  kind: Gap["kind"] | "undated";
  fill: string;
  label: string;
  /** From left to right. Bands that touch are joined, so their number is bounded by the width. */
  bands: Band[];
}

/** So that one lost record in a million still shows. */
const LEAST_WIDTH = 2;

/** In the order in which they are painted, so that damage is never covered. */
const STYLES: { kind: Mark["kind"]; fill: string; label(total: number): string }[] = [
  { kind: "pause", fill: "#e4e7eb", label: (total) => `${count(total, "pause")} with no records` },
  {
    kind: "undated",
    fill: "#fbeeb8",
    label: (total) => `${count(total, "stretch", "stretches")} without dates`,
  },
  { kind: "jump", fill: "#a5dcd6", label: (total) => `${count(total, "jump")} of the clock` },
  { kind: "stepBack", fill: "#b9a6e8", label: (total) => `${count(total, "step")} back in time` },
  {
    kind: "damage",
    fill: "#d9480f",
    label: (total) => `${count(total, "stretch", "stretches")} damaged or torn`,
  },
];

/** For each mark of this kind, the records that it reaches from and to. */
function reachesOf(kind: Mark["kind"], { gaps, undated }: Timeline): number[][] {
  if (kind === "undated") return undated.map(({ first, end }) => [first - 1, end]);
  // Damage is marked where it starts. A wide band would blame one torn write for a long pause.
  const width = kind === "damage" ? 0 : 1;
  return gaps
    .filter((gap) => gap.kind === kind)
    .map(({ before }) => [before - 1, before - 1 + width]);
}

function joined(bands: Band[]): Band[] {
  const result: Band[] = [];
  for (const band of bands.sort((a, b) => a[0] - b[0])) {
    const last = result.at(-1);
    if (last && band[0] <= last[1]) last[1] = Math.max(last[1], band[1]);
    else result.push(band);
  }
  return result;
}

/** The kinds that the timeline has. */
export function marksOf(timeline: Timeline, pixelOf: (position: number) => number): Mark[] {
  const { positions } = timeline;
  const pixelAt = (index: number) =>
    pixelOf(positions[Math.min(Math.max(index, 0), positions.length - 1)]);
  return STYLES.flatMap(({ kind, fill, label }) => {
    const bands = reachesOf(kind, timeline).map((reach): Band => {
      const [left, right] = reach.map(pixelAt).sort((a, b) => a - b);
      const spread = Math.max(LEAST_WIDTH - (right - left), 0) / 2;
      return [left - spread, right + spread];
    });
    return bands.length ? { kind, fill, label: label(bands.length), bands: joined(bands) } : [];
  });
}
