import { basename } from "node:path";
import { InvalidArgumentError, type Command } from "commander";
import { examples, jsonOption } from "../arguments.js";
import { JsonDecoder } from "../columns/json.js";
import type { Decoder } from "../columns/row.js";
import { count, shorten } from "../display.js";
import { nameOf, type Dump } from "../dump/dump.js";
import { readLog, type LogVisitor, type Range } from "../dump/log.js";
import { withDump } from "../dump/source.js";
import { about } from "../failure.js";
import { checkOutputs, writeOutput } from "../files.js";
import { addLogOptions, emptyRangeProblems, rangeOf, type LogOptions } from "../log-options.js";
import { Samples, type Series } from "../plot/samples.js";
import { layOut } from "../plot/timeline.js";
import type { Terminal } from "../terminal.js";
import { isLikelyDate, TIME_UNITS, type TimeUnit } from "../times.js";

const MOST_PANELS = 12;
const DURATIONS = { ms: 1, s: 1e3, m: 60e3, min: 60e3, h: 3600e3, d: 86400e3 };

interface Options extends LogOptions {
  output?: string;
  only?: string[];
  /** In the log's own numbers. */
  gap?: (unit: TimeUnit) => number;
  byRecord?: boolean;
  title?: string;
}

function parseGap(text: string): Options["gap"] {
  const [, digits, suffix] = /^(\d*\.?\d+) ?(ms|s|m|min|h|d)?$/.exec(text.trim()) ?? [];
  const amount = Number(digits);
  if (!amount) throw new InvalidArgumentError("Write it as 500ms, 90s, 10m, 2h, 1d or a number.");
  if (!suffix) return () => amount;
  return (unit) => (amount * DURATIONS[suffix as keyof typeof DURATIONS]) / TIME_UNITS[unit];
}

function parseNames(list: string): string[] {
  return [...new Set(list.split(",").map((name) => name.trim()))];
}

/** Fails if there are records, but not the numbers that were asked for. */
function seriesOf(samples: Samples, decoder: Decoder, { only, fields }: Options): Series[] {
  const series = samples.series();
  if (!samples.times.length) return series;
  if (samples.misfits.total === samples.times.length) {
    const advice = fields ? "check --fields" : "describe binary records with --fields";
    throw new Error(`${samples.misfits.problems("did not fit")[0]}; ${advice}`);
  }
  const columns = `the columns are ${shorten([...decoder.names].join(", "), 200) || "none"}`;
  const missing = only?.find((wanted) => !series.some(({ name }) => name === wanted));
  if (missing !== undefined) throw new Error(`there are no numbers in "${missing}"; ${columns}`);
  if (!series.length) throw new Error(`there are no numbers to plot; ${columns}`);
  return series;
}

function secondsHint(times: number[], { timeUnit }: Options): string[] {
  if (timeUnit || !isLikelyDate(times.at(-1) ?? 0, "s")) return [];
  return ["if its times are seconds since 1970, --time-unit s shows them as dates"];
}

async function plotLog(dump: Dump, options: Options, range: Range, terminal: Terminal) {
  const { output, only, byRecord, timeUnit } = options;
  const found = dump.selectOne("log", options.offset);

  const decoder = options.fields ?? new JsonDecoder();
  const samples = new Samples(decoder, only);
  const visitor: LogVisitor = {
    onRecord: (record) => samples.addRecord(record),
    onDamage: () => samples.addDamage(),
    onProgress: terminal.progress("Reading the log"),
  };
  const { records, problems } = await dump.read(found, (region) => readLog(region, visitor, range));

  const all = about(nameOf(found), () => seriesOf(samples, decoder, options));
  const series = only ? all : all.slice(0, MOST_PANELS);
  const gap = options.gap?.(timeUnit ?? "ms");
  const timeline = layOut(samples.times, samples.damage, { timeUnit, gap, byRecord });
  const notes = [...timeline.notes, ...samples.misfits.problems("left out for not fitting")];
  if (series.length < all.length) {
    notes.push(`${count(all.length - series.length, "more column")} left out; choose with --only`);
  }
  if (!records) notes.push("there are no records to plot");

  // Loading the DOM that d3 draws in would slow the start of every other command.
  const { drawPlot } = await import("../plot/draw.js");
  const title = options.title ?? `Log in ${basename(dump.name)}`;
  const svg = drawPlot({ title, series, timeline, notes });
  if (output) {
    writeOutput(output, svg);
    const columns = series.map(({ name }) => name);
    const misfits = samples.misfits.total;
    terminal.report(options, { output, records, misfits, columns, axis: timeline.axis }, [
      `${output}: ${count(columns.length, "column")} of ${count(records, "record")}`,
    ]);
  } else terminal.write(svg);

  problems.push(...notes, ...emptyRangeProblems(records, range));
  problems.push(...secondsHint(samples.times, options));
  for (const problem of problems) terminal.warn(`${nameOf(found)}: ${problem}`);
}

export function addLogPlot(parent: Command, terminal: Terminal): void {
  addLogOptions(parent.command("plot"))
    .description("draw the numbers in a log's records over time, as an SVG")
    .option("--only <columns>", "draw just these columns, in this order", parseNames)
    .option("--gap <duration>", "break the line at every longer wait, such as 10m", parseGap)
    .option("--by-record", "space the records evenly, whatever their times")
    .option("--title <text>", "the picture's heading")
    .option("-o, --output <file>", "write to this file instead of standard output")
    .addOption(jsonOption())
    .addHelpText(
      "after",
      examples(
        "log plot dump.bin -o log.svg",
        "log plot dump.bin --only temp,humidity --from-time 2025-01-02 -o log.svg",
        "log plot dump.bin --fields temp:i16le/100,humidity:u8 -o log.svg",
      ),
    )
    .action((path: string | undefined, options: Options, command: Command) => {
      if (options.json && !options.output) command.error("--json needs -o for the picture");
      const range = rangeOf(options, command);
      checkOutputs([options.output], [path]);
      return withDump(path, options, terminal, (dump) => plotLog(dump, options, range, terminal));
    });
}
