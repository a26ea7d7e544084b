import type { Command } from "commander";
import { examples, jsonOption, offsetOption, type DumpOptions } from "../arguments.js";
import { reportRegion } from "../dump/report.js";
import { describeSlots, readSlots } from "../dump/slots.js";
import { addSource, withDump } from "../dump/source.js";
import type { Terminal } from "../terminal.js";

export function addOtaInspect(parent: Command, terminal: Terminal): void {
  addSource(parent.command("inspect"))
    .description("show the update slots in a dump, and check each image against its digest")
    .addOption(offsetOption())
    .addOption(jsonOption())
    .addHelpText("after", examples("ota inspect dump.bin", "ota inspect dump.bin --offset 256K"))
    .action(async (path: string | undefined, options: DumpOptions) => {
      const reports = await withDump(path, options, terminal, (dump) =>
        Promise.all(
          dump
            .select(["ota", "mcuboot"], options.offset)
            .map((found) => reportRegion(dump, found, readSlots, describeSlots)),
        ),
      );
      const lines = reports.flatMap((report) => ["", ...report.lines]).slice(1);
      terminal.report(options, { regions: reports.map((report) => report.json) }, lines);
    });
}
