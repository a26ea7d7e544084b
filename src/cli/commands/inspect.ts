import type { Command } from "commander";
import { examples, jsonOption, type DumpOptions } from "../arguments.js";
import { address, count, size } from "../display.js";
import type { Dump } from "../dump/dump.js";
import type { Found } from "../dump/find.js";
import { describeFileSystem, summariseFileSystem } from "../dump/littlefs-summary.js";
import { describeLog, summariseLog } from "../dump/log.js";
import { reportRegion, type RegionReport } from "../dump/report.js";
import { readKeys } from "../dump/settings.js";
import { describeSlots, readSlots } from "../dump/slots.js";
import { addSource, withDump } from "../dump/source.js";
import { usageText } from "../littlefs/wording.js";
import type { Terminal } from "../terminal.js";

function summarise(dump: Dump, found: Found, terminal: Terminal): Promise<RegionReport> {
  switch (found.kind) {
    case "log": {
      const onProgress = terminal.progress("Reading the log");
      return reportRegion(
        dump,
        found,
        (region) => summariseLog(region, { onProgress }),
        describeLog,
      );
    }
    case "settings":
      return reportRegion(dump, found, readKeys, ({ keys, usage }) => [
        count(keys.length, "key"),
        usageText(usage),
      ]);
    case "littlefs": {
      const fileSystem = found.fileSystem!;
      const read = async () => summariseFileSystem(dump, fileSystem);
      return reportRegion(dump, found, read, (summary) => describeFileSystem(fileSystem, summary));
    }
    default:
      return reportRegion(dump, found, readSlots, describeSlots);
  }
}

async function inspect(dump: Dump, options: DumpOptions, terminal: Terminal): Promise<void> {
  const reports = [];
  for (const found of dump.regions()) reports.push(await summarise(dump, found, terminal));

  const lines = [`${dump.name}: ${size(dump.size)}, ${count(reports.length, "region")}`];
  lines.push(...reports.flatMap((report) => ["", ...report.lines]));
  const otherData = dump.otherData();
  if (otherData.length) {
    const total = otherData.reduce((sum, stretch) => sum + stretch.size, 0);
    lines.push("", `${size(total)} of other data, the first at ${address(otherData[0].offset)}`);
  }
  const regions = reports.map((report) => report.json);
  terminal.report(options, { size: dump.size, regions, otherData }, lines);
}

export function addInspect(parent: Command, terminal: Terminal): void {
  addSource(parent.command("inspect"))
    .description("find the logs, settings, update slots and littlefs file systems in a dump")
    .addOption(jsonOption())
    .addHelpText("after", examples("inspect dump.bin", "inspect --device /dev/ttyACM0 --json"))
    .action((path: string | undefined, options: DumpOptions) =>
      withDump(path, options, terminal, (dump) => inspect(dump, options, terminal)),
    );
}
