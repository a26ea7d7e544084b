/** The options that shape a plot. */

import { InvalidArgumentError, type Command } from "commander";
import type { ReadingOptions } from "../log-reading.js";
import { TIME_UNITS, type TimeUnit } from "../times.js";
import type { Limits } from "./levels.js";
import type { Split } from "./samples.js";

export interface PlotOptions extends ReadingOptions {
  only?: string[];
  split?: Split;
  /** By column. The range for all others has no name. */
  yRange?: Map<string | undefined, Limits>;
  /** In the log's own numbers. */
  gap?: (unit: TimeUnit) => number;
  byRecord?: boolean;
  title?: string;
}

const DURATIONS = { ms: 1, s: 1e3, m: 60e3, min: 60e3, h: 3600e3, d: 86400e3 };
const END = String.raw`\s*([+-]?\d*\.?\d+(?:e[+-]?\d{1,2})?)?\s*`;
const Y_RANGE = RegExp(`^(?:(.+)=)?${END}:${END}$`, "i");

function parseGap(text: string): PlotOptions["gap"] {
  const [, digits, suffix] = /^(\d*\.?\d+) ?(ms|s|m|min|h|d)?$/.exec(text.trim()) ?? [];
  const amount = Number(digits);
  if (!amount) throw new InvalidArgumentError("Write it as 500ms, 90s, 10m, 2h, 1d or a number.");
  if (!suffix) return () => amount;
  return (unit) => (amount * DURATIONS[suffix as keyof typeof DURATIONS]) / TIME_UNITS[unit];
}

function parseNames(list: string): string[] {
  return [...new Set(list.split(",").map((name) => name.trim()))];
}

function parseSplit(text: string): Split {
  const [, column, values] = /^([^=]*)(?:=(.*))?$/s.exec(text)!;
  return { column: column.trim(), values: values === undefined ? undefined : parseNames(values) };
}

function parseYRange(list: string, before: PlotOptions["yRange"]): PlotOptions["yRange"] {
  const ranges = new Map(before);
  for (const text of list.split(",")) {
    const [, name, ...ends] = Y_RANGE.exec(text) ?? [];
    const [low, high] = ends.map((end) => (end === undefined ? undefined : Number(end)));
    if ((low ?? high) === undefined)
      throw new InvalidArgumentError("Write it as 0:100, temp=-5:35.5 or rain=0:");
    if ((low ?? -Infinity) >= (high ?? Infinity))
      throw new InvalidArgumentError("Give the lower end first.");
    ranges.set(name?.trim(), { low, high });
  }
  return ranges;
}

export function addPlotOptions(command: Command): Command {
  return command
    .option("--only <columns>", "draw just these columns, in this order", parseNames)
    .option(
      "--split <column>",
      "draw a line for each of its values, or for some: sensor=a,b",
      parseSplit,
    )
    .option(
      "--y-range <ranges>",
      "the vertical range of all panels, 0:100, or of some: temp=-5:35,rain=0:",
      parseYRange,
    )
    .option("--gap <duration>", "break the line at every longer wait, such as 10m", parseGap)
    .option("--by-record", "space the records evenly, whatever their times")
    .option("--title <text>", "the picture's heading");
}
