import type { Command } from "commander";
import { openLog, type Wear } from "../../storage/log/index.js";
import { ENDURANCE } from "../../storage/sizes.js";
import { examples, jsonOption, offsetOption, wholeNumber, type DumpOptions } from "../arguments.js";
import { count, indent, number, percent, table } from "../display.js";
import { Dump } from "../dump/dump.js";
import { NATIVE } from "../dump/memory-region.js";
import { heading, problemLines } from "../dump/report.js";
import { checkOutputs, writeOutput } from "../files.js";
import { drawWearMap } from "../formats/wear-map.js";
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

async function showWear(path: string, options: Options, terminal: Terminal): Promise<void> {
  const { endurance, svg } = options;
  const dump = new Dump(path);
  checkOutputs([svg], [path]);
  const logs = [];
  const lines = [];
  for (const found of dump.select(["log"], options.offset)) {
    const wear = await dump.read(found, async (region) => {
      const log = await openLog(region, { ...NATIVE, endurance });
      return { ...log.wear(), problems: [] };
    });
    logs.push({ offset: found.offset, size: found.size, ...wear });
    const details = [...describe(wear, endurance), ...problemLines(wear.problems)];
    lines.push("", heading(found), ...indent(details));
  }
  if (svg) writeOutput(svg, drawWearMap(dump.name, logs, endurance));
  terminal.report(options, { endurance, logs }, lines.slice(1));
}

export function addWear(parent: Command, terminal: Terminal): void {
  parent
    .command("wear")
    .description("show the wear and remaining life of each log in a dump")
    .argument("<dump>", "the contents of a chip")
    .addOption(offsetOption())
    .option("--endurance <cycles>", "the chip's rated erase cycles", wholeNumber(1, 1e9), ENDURANCE)
    .option("--svg <file>", "draw a map of the sectors")
    .addOption(jsonOption())
    .addHelpText("after", examples("wear dump.bin", "wear dump.bin --svg wear.svg"))
    .action((path: string, options: Options) => showWear(path, options, terminal));
}
