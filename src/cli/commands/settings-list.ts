import type { Command } from "commander";
import { examples, jsonOption, offsetOption, type DumpOptions } from "../arguments.js";
import { hex, table } from "../display.js";
import { Dump, nameOf } from "../dump/dump.js";
import { readValues } from "../dump/settings.js";
import { settingsToJson, typedValue } from "../formats/settings-json.js";
import type { Terminal } from "../terminal.js";

interface Options extends DumpOptions {
  typed?: boolean;
}

export function addSettingsList(parent: Command, terminal: Terminal): void {
  parent
    .command("list")
    .description("print the settings in a dump; `settings build` reads the JSON form")
    .argument("<dump>", "the contents of a chip")
    .addOption(offsetOption())
    .option("--typed", "show what setJSON stored as numbers, booleans, arrays and objects")
    .addOption(jsonOption())
    .addHelpText(
      "after",
      examples("settings list dump.bin", "settings list dump.bin --typed --json"),
    )
    .action(async (path: string, options: Options) => {
      const dump = new Dump(path);
      const found = dump.selectOne("settings", options.offset);
      const { values, problems } = await dump.read(found, (region) =>
        readValues(region, terminal.progress("Reading the settings")),
      );
      const show = options.typed ? typedValue : (text: string) => text;
      const rows = [...values].map(([key, value]) => [
        key,
        typeof value === "string" ? JSON.stringify(show(value)) : `hex ${hex(value)}`,
      ]);
      terminal.report(options, settingsToJson(values, show), table([["Key", "Value"], ...rows]));
      for (const problem of problems) terminal.warn(`${nameOf(found)}: ${problem}`);
    });
}
