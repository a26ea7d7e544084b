import type { Command } from "commander";
import { examples, jsonOption, type JsonOption } from "../arguments.js";
import { address, count, size } from "../display.js";
import { Dump } from "../dump/dump.js";
import type { Found } from "../dump/find.js";
import { describeFileSystem } from "../dump/littlefs.js";
import { describeLog, readLog } from "../dump/log.js";
import { reportRegion, type RegionReport } from "../dump/report.js";
import { readKeys } from "../dump/settings.js";
import { describeSlots, readSlots } from "../dump/slots.js";
import type { Terminal } from "../terminal.js";

function summarise(dump: Dump, found: Found, terminal: Terminal): Promise<RegionReport> {
  switch (found.kind) {
    case "log": {
      const onProgress = terminal.progress("Reading the log");
      return reportRegion(dump, found, (region) => readLog(region, { onProgress }), describeLog);
    }
    case "settings":
      return reportRegion(dump, found, readKeys, ({ keys }) => [count(keys.length, "key")]);
    case "littlefs": {
      const fileSystem = found.fileSystem!;
      const read = async () => ({ ...fileSystem.geometry, problems: fileSystem.problems });
      return reportRegion(dump, found, read, () => describeFileSystem(fileSystem));
    }
    default:
      return reportRegion(dump, found, readSlots, describeSlots);
  }
}

export function addInspect(parent: Command, terminal: Terminal): void {
  parent
    .command("inspect")
    .description("find the logs, settings, update slots and littlefs file systems in a dump")
    .argument("<dump>", "the contents of a chip")
    .addOption(jsonOption())
    .addHelpText("after", examples("inspect dump.bin", "inspect dump.bin --json"))
    .action(async (path: string, options: JsonOption) => {
      const dump = new Dump(path);
      const reports = [];
      for (const found of dump.regions) reports.push(await summarise(dump, found, terminal));

      const lines = [
        `${dump.name}: ${size(dump.bytes.length)}, ${count(reports.length, "region")}`,
      ];
      lines.push(...reports.flatMap((report) => ["", ...report.lines]));
      const otherData = dump.otherData();
      if (otherData.length) {
        const total = otherData.reduce((sum, stretch) => sum + stretch.size, 0);
        lines.push(
          "",
          `${size(total)} of other data, the first at ${address(otherData[0].offset)}`,
        );
      }
      const regions = reports.map((report) => report.json);
      terminal.report(options, { size: dump.bytes.length, regions, otherData }, lines);
    });
}
