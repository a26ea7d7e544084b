import { extname } from "node:path";
import { Option, type Command } from "commander";
import type { LogRecord } from "../../storage/log/index.js";
import { examples, offsetOption, type DumpOptions } from "../arguments.js";
import { count } from "../display.js";
import { Dump, nameOf } from "../dump/dump.js";
import { readLog } from "../dump/log.js";
import { checkOutputs, writeOutput } from "../files.js";
import { RECORD_FORMATS } from "../formats/records.js";
import type { Terminal } from "../terminal.js";

/** Records are encoded this many at a time: a large log would not fit in one string. */
const BATCH = 1024;

interface Options extends DumpOptions {
  format?: keyof typeof RECORD_FORMATS;
  output?: string;
}

function formatOf({ format, json, output = "" }: Options) {
  const wantsJson = json || [".jsonl", ".ndjson"].includes(extname(output).toLowerCase());
  return RECORD_FORMATS[format ?? (wantsJson ? "jsonl" : "csv")];
}

async function exportLog(path: string, options: Options, terminal: Terminal): Promise<void> {
  const dump = new Dump(path);
  checkOutputs([options.output], [path]);
  const found = dump.selectOne("log", options.offset);
  const format = formatOf(options);

  const pieces = [Buffer.from(format.heading)];
  const batch: LogRecord[] = [];
  const flush = () => pieces.push(Buffer.from(format.encode(batch.splice(0))));
  const onRecord = (record: LogRecord) => {
    if (batch.push(record) === BATCH) flush();
  };
  const onProgress = terminal.progress("Reading the log");
  const log = await dump.read(found, (region) => readLog(region, { onRecord, onProgress }));
  flush();

  if (options.output) {
    writeOutput(options.output, Buffer.concat(pieces));
    const summary = { output: options.output, records: log.records };
    terminal.report(options, summary, [`${options.output}: ${count(log.records, "record")}`]);
  } else terminal.write(Buffer.concat(pieces));
  for (const problem of log.problems) terminal.warn(`${nameOf(found)}: ${problem}`);
}

export function addLogExport(parent: Command, terminal: Terminal): void {
  parent
    .command("export")
    .description("write a log's records as CSV or JSON Lines, oldest first")
    .argument("<dump>", "the contents of a chip")
    .addOption(offsetOption())
    .addOption(
      new Option("--format <format>", "csv, unless the output is named .jsonl or .ndjson").choices(
        Object.keys(RECORD_FORMATS),
      ),
    )
    .addOption(new Option("--json", "write JSON Lines").conflicts("format"))
    .option("-o, --output <file>", "write to this file instead of standard output")
    .addHelpText(
      "after",
      examples("log export dump.bin -o log.csv", "log export dump.bin --offset 0x10000 --json"),
    )
    .action((path: string, options: Options) => exportLog(path, options, terminal));
}
