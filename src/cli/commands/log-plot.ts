import { basename } from "node:path";
import type { Command } from "commander";
import { examples, jsonOption } from "../arguments.js";
import { JsonDecoder } from "../columns/json.js";
import { count } from "../display.js";
import { nameOf, type Dump } from "../dump/dump.js";
import type { Range } from "../dump/log.js";
import { withDump } from "../dump/source.js";
import { about } from "../failure.js";
import { checkOutputs } from "../files.js";
import { emptyRangeProblems, rangeOf } from "../log-options.js";
import { addReadingOptions, visitRecords } from "../log-reading.js";
import { pictureWriter } from "../outputs.js";
import { compose } from "../plot/compose.js";
import { addPlotOptions, type PlotOptions } from "../plot/options.js";
import { Samples } from "../plot/samples.js";
import type { Terminal } from "../terminal.js";

interface Options extends PlotOptions {
  output?: string;
}

async function readPlot(dump: Dump, options: Options, range: Range, terminal: Terminal) {
  const found = dump.selectOne("log", options.offset);
  const decoder = options.fields ?? options.csv ?? new JsonDecoder();
  const samples = new Samples(decoder, options.only, options.split);
  const { records, problems } = await visitRecords(dump, found, options, range, {
    onRecord: (record, when) => samples.addRecord(record, when),
    onDamage: () => samples.addDamage(),
    onProgress: terminal.progress("Reading the log"),
  });

  const title = options.title ?? `Log in ${basename(dump.name)}`;
  const { plot, hints } = about(nameOf(found), () => compose(samples, decoder, options, title));
  problems.push(...plot.notes, ...emptyRangeProblems(records, range), ...hints);
  const warnings = problems.map((problem) => `${nameOf(found)}: ${problem}`);
  return { plot, records, misfits: samples.misfits.total, warnings };
}

async function plotLog(
  path: string | undefined,
  options: Options,
  range: Range,
  terminal: Terminal,
) {
  const { output } = options;
  checkOutputs([output], [path]);
  const save = output === undefined ? undefined : await pictureWriter(output);
  const { plot, records, misfits, warnings } = await withDump(path, options, terminal, (dump) =>
    readPlot(dump, options, range, terminal),
  );

  // Loading the DOM that d3 draws in would slow the start of every other command.
  const { drawPlot } = await import("../plot/draw.js");
  const svg = drawPlot(plot);
  if (save) {
    await save(svg);
    const columns = plot.panels.map(({ name }) => name);
    terminal.report(options, { output, records, misfits, columns, axis: plot.timeline.axis }, [
      `${output}: ${count(columns.length, "column")} of ${count(records, "record")}`,
    ]);
  } else terminal.write(svg);
  for (const warning of warnings) terminal.warn(warning);
}

export function addLogPlot(parent: Command, terminal: Terminal): void {
  addPlotOptions(addReadingOptions(parent.command("plot")))
    .description("draw the numbers in a log's records over time, as SVG or PNG")
    .option("-o, --output <file>", "write to this .svg or .png instead of standard output")
    .addOption(jsonOption())
    .addHelpText(
      "after",
      examples(
        "log plot dump.bin -o log.svg",
        "log plot dump.bin --only temp,humidity --from-time 2025-01-02 -o log.png",
        "log plot dump.bin --fields temp:i16le/100,humidity:u8 --y-range humidity=0:100 -o log.svg",
        "log plot dump.bin --csv sensor,temp --split sensor --start-time 2025-01-02T08:00 -o log.svg",
      ),
    )
    .action((path: string | undefined, options: Options, command: Command) => {
      if (options.json && !options.output) command.error("--json needs -o for the picture");
      return plotLog(path, options, rangeOf(options, command), terminal);
    });
}
