import type { Command } from "commander";
import { examples, jsonOption, offsetOption, type DumpOptions } from "../arguments.js";
import { table } from "../display.js";
import { nameOf, type Dump } from "../dump/dump.js";
import { readValues, showValue } from "../dump/settings.js";
import { addSource, withDump } from "../dump/source.js";
import { settingsToJson, typedValue } from "../formats/settings-json.js";
import type { Terminal } from "../terminal.js";

interface Options extends DumpOptions {
  typed?: boolean;
}

async function list(dump: Dump, options: Options, terminal: Terminal): Promise<void> {
  const found = dump.selectOne("settings", options.offset);
  const { values, problems } = await dump.read(found, (region) =>
    readValues(region, terminal.progress("Reading the settings")),
  );
  const show = options.typed ? typedValue : (text: string) => text;
  const rows = [...values].map(([key, value]) => [key, showValue(value, show)]);
  terminal.report(options, settingsToJson(values, show), table([["Key", "Value"], ...rows]));
  for (const problem of problems) terminal.warn(`${nameOf(found)}: ${problem}`);
}

export function addSettingsList(parent: Command, terminal: Terminal): void {
  addSource(parent.command("list"))
    .description("print the settings in a dump; `settings build` reads the JSON form")
    .addOption(offsetOption())
    .option("--typed", "show what setJSON stored as numbers, booleans, arrays and objects")
    .addOption(jsonOption())
    .addHelpText(
      "after",
      examples("settings list dump.bin", "settings list --device /dev/ttyACM0 --typed --json"),
    )
    .action((path: string | undefined, options: Options) =>
      withDump(path, options, terminal, (dump) => list(dump, options, terminal)),
    );
}
