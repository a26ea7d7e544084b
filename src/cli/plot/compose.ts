/** Decides what a plot shows of a log's samples, and what it must say about the rest. */

import type { Decoder } from "../columns/row.js";
import { count, shorten } from "../display.js";
import { isLikelyDate } from "../times.js";
import type { Plot } from "./draw.js";
import { offScaleNotes, strayHints } from "./levels.js";
import type { PlotOptions } from "./options.js";
import type { Column, Samples } from "./samples.js";
import { MOST_LINES } from "./sources.js";
import { layOut } from "./timeline.js";

const MOST_PANELS = 12;

function misfitAdvice({ csvWidth }: Samples, { fields, csv }: PlotOptions): string {
  if (fields || csv) return `check ${fields ? "--fields" : "--csv"}`;
  return csvWidth
    ? `they seem to be CSV, so name their ${csvWidth} columns with --csv`
    : "describe binary records with --fields";
}

/** Fails if there are records, but not the numbers that were asked for. */
function columnsOf(samples: Samples, decoder: Decoder, options: PlotOptions): Column[] {
  const { only = [], split, yRange = new Map() } = options;
  const columns = samples.columns();
  if (!samples.times.length) return columns;
  if (samples.misfits.total === samples.times.length) {
    throw new Error(
      `${samples.misfits.problems("did not fit")[0]}; ${misfitAdvice(samples, options)}`,
    );
  }
  const present = `the columns are ${shorten([...decoder.names].join(", "), 200) || "none"}`;
  if (split && !decoder.names.has(split.column))
    throw new Error(`there is no column "${split.column}" to split by; ${present}`);
  const absent = split?.values?.find((value) => !samples.sources.has(value));
  if (absent !== undefined && !samples.crowdedOut.total)
    throw new Error(`no record has "${absent}" for ${split?.column}`);

  const isMissing = (wanted?: string) =>
    wanted !== undefined && !columns.some(({ name }) => name === wanted);
  const missing =
    only.find(isMissing) ?? (only.length ? undefined : [...yRange.keys()].find(isMissing));
  if (missing !== undefined) throw new Error(`there are no numbers in "${missing}"; ${present}`);
  const unranged = [...yRange.keys()].find(isMissing);
  if (unranged !== undefined)
    throw new Error(`--y-range names "${unranged}", which --only leaves out`);
  if (!columns.length) throw new Error(`there are no numbers to plot; ${present}`);
  return columns;
}

function sourceNotes(samples: Samples, { split }: PlotOptions): string[] {
  if (split) {
    const advice = `choose with --split ${split.column}=a,b`;
    return samples.crowdedOut.problems(`past the first ${MOST_LINES} lines left out; ${advice}`);
  }
  const found = samples.sourceFinder.found();
  if (!found) return [];
  return [
    `each line mixes ${found.total} values of ${found.name}; --split ${found.name} draws one for each`,
  ];
}

function secondsHints({ times }: Samples, { timeUnit }: PlotOptions): string[] {
  if (timeUnit || !isLikelyDate(times.at(-1) ?? 0, "s")) return [];
  return ["if its times are seconds since 1970, --time-unit s shows them as dates"];
}

/** The picture needs its notes to be true. Hints are only for whoever runs the command. */
export function compose(
  samples: Samples,
  decoder: Decoder,
  options: PlotOptions,
  title: string,
): { plot: Plot; hints: string[] } {
  const { only, split, yRange, timeUnit, byRecord } = options;
  if (!byRecord) samples.sortSources();
  const columns = columnsOf(samples, decoder, options);
  const panels = columns.slice(0, only ? Infinity : MOST_PANELS).map((column) => ({
    ...column,
    limits: yRange?.get(column.name) ?? yRange?.get(undefined) ?? {},
  }));
  const gap = options.gap?.(timeUnit ?? "ms");
  const timeline = layOut(samples.times, samples.damage, { timeUnit, gap, byRecord });

  const notes = [
    ...timeline.notes,
    ...sourceNotes(samples, options),
    ...panels.flatMap(offScaleNotes),
    ...samples.misfits.problems("left out for not fitting"),
  ];
  if (panels.length < columns.length) {
    notes.push(
      `${count(columns.length - panels.length, "more column")} left out; choose with --only`,
    );
  }
  if (!samples.times.length) notes.push("there are no records to plot");

  const inOrder = [...samples.sources.keys()].sort(
    new Intl.Collator("en", { numeric: true }).compare,
  );
  const values = split?.values?.filter((value) => samples.sources.has(value)) ?? inOrder;
  return {
    plot: { title, panels, timeline, notes, split: split && { column: split.column, values } },
    hints: [...panels.flatMap(strayHints), ...secondsHints(samples, options)],
  };
}
