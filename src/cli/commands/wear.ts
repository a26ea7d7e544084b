import type { Command } from "commander";
import { openLog, type Wear } from "../../storage/log/index.js";
import { ENDURANCE } from "../../storage/sizes.js";
import { examples, jsonOption, offsetOption, wholeNumber, type DumpOptions } from "../arguments.js";
import { count, indent, number, percent, table } from "../display.js";
import type { Dump } from "../dump/dump.js";
import { NATIVE } from "../dump/memory-region.js";
import { heading, problemLines } from "../dump/report.js";
import { addSource, withDump } from "../dump/source.js";
import { checkOutputs } from "../files.js";
import { drawWearMap } from "../formats/wear-map.js";
import { pictureWriter } from "../outputs.js";
import type { Terminal } from "../terminal.js";

interface Options extends DumpOptions {
  endurance: number;
  svg?: string;
}

function describe(wear: Wear, endurance: number): string[] {
  const { sectors, maxErases, mostWorn, retired, lifeLeft } = wear;
  const rest =
    mostWorn < sectors ? ` up to sector ${mostWorn - 1}, then ${number(maxErases - 1)}` : "";
  const laps = count(Math.max(endurance - maxErases, 0), "more lap");
  return table([
    ["sectors", number(sectors)],
    ["erases", `${number(maxErases)} each${rest}`],
    ["life left", `${percent(lifeLeft)} of ${count(endurance, "cycle")}: ${laps} of the log`],
    ["retired sectors", retired.join(", ") || "none"],
  ]);
}

async function readWear(dump: Dump, { endurance, offset }: Options) {
  const logs = [];
  const lines = [];
  for (const found of dump.select(["log"], offset)) {
    const wear = await dump.read(found, async (region) => {
      const log = await openLog(region, { ...NATIVE, endurance });
      return { ...log.wear(), problems: [] };
    });
    logs.push({ offset: found.offset, size: found.size, ...wear });
    const details = [...describe(wear, endurance), ...problemLines(wear.problems)];
    lines.push("", heading(found), ...indent(details));
  }
  return { name: dump.name, logs, lines };
}

async function showWear(path: string | undefined, options: Options, terminal: Terminal) {
  const { endurance, svg } = options;
  checkOutputs([svg], [path]);
  const save = svg === undefined ? undefined : await pictureWriter(svg);
  const { name, logs, lines } = await withDump(path, options, terminal, (dump) =>
    readWear(dump, options),
  );
  await save?.(drawWearMap(name, logs, endurance));
  terminal.report(options, { endurance, logs }, lines.slice(1));
}

export function addWear(parent: Command, terminal: Terminal): void {
  addSource(parent.command("wear"))
    .description("show the wear and remaining life of each log in a dump")
    .addOption(offsetOption())
    .option("--endurance <cycles>", "the chip's rated erase cycles", wholeNumber(1, 1e9), ENDURANCE)
    .option("--svg <file>", "draw a map of the sectors, as SVG or PNG")
    .addOption(jsonOption())
    .addHelpText("after", examples("wear dump.bin", "wear dump.bin --svg wear.svg"))
    .action((path: string | undefined, options: Options) => showWear(path, options, terminal));
}
