import type { Command } from "commander";
import { examples, jsonOption, offsetOption, type DumpOptions } from "../arguments.js";
import { hex, table } from "../display.js";
import { Dump, nameOf } from "../dump/dump.js";
import { readValues } from "../dump/settings.js";
import { settingsToJson } from "../formats/settings-json.js";
import type { Terminal } from "../terminal.js";

export function addSettingsList(parent: Command, terminal: Terminal): void {
  parent
    .command("list")
    .description("print the settings in a dump; `settings build` reads the JSON form")
    .argument("<dump>", "the contents of a chip")
    .addOption(offsetOption())
    .addOption(jsonOption())
    .addHelpText("after", examples("settings list dump.bin", "settings list dump.bin --json"))
    .action(async (path: string, options: DumpOptions) => {
      const dump = new Dump(path);
      const found = dump.selectOne("settings", options.offset);
      const { values, problems } = await dump.read(found, (region) =>
        readValues(region, terminal.progress("Reading the settings")),
      );
      const rows = [...values].map(([key, value]) => [
        key,
        typeof value === "string" ? JSON.stringify(value) : `hex ${hex(value)}`,
      ]);
      terminal.report(options, settingsToJson(values), table([["Key", "Value"], ...rows]));
      for (const problem of problems) terminal.warn(`${nameOf(found)}: ${problem}`);
    });
}
