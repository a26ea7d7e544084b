import { extname } from "node:path";
import { Option, type Command } from "commander";
import type { LogRecord } from "../../storage/log/index.js";
import { examples } from "../arguments.js";
import { isJsonObject, JsonDecoder } from "../columns/json.js";
import type { Decoder, Row } from "../columns/row.js";
import { count } from "../display.js";
import { Dump, nameOf } from "../dump/dump.js";
import { readLog, type Range } from "../dump/log.js";
import { checkOutputs, writeOutput } from "../files.js";
import { RECORD_FORMATS, textOf, type Line } from "../formats/records.js";
import { addLogOptions, emptyRangeProblems, rangeOf, type LogOptions } from "../log-options.js";
import { Tally } from "../tally.js";
import type { Terminal } from "../terminal.js";
import { isLikelyDate, isoOf } from "../times.js";

/** Records are encoded this many at a time: a large log would not fit in one string. */
const BATCH = 1024;

interface Options extends LogOptions {
  columns?: boolean;
  iso?: boolean;
  format?: keyof typeof RECORD_FORMATS;
  output?: string;
}

function formatOf({ format, json, output = "" }: Options) {
  const wantsJson = json || [".jsonl", ".ndjson"].includes(extname(output).toLowerCase());
  return RECORD_FORMATS[format ?? (wantsJson ? "jsonl" : "csv")];
}

/** The columns of an export, and what each record puts in them. */
class Table {
  readonly names: string[];
  readonly misfits = new Tally();
  readonly undated = new Tally();
  private readonly decodedNames: string[];

  /**
   * The decoder must know all its columns by now. Those that nobody asked for come last, so that a
   * script that reads the plain table finds it unchanged.
   */
  constructor(
    private readonly options: Options,
    private readonly decoder: Decoder,
    private readonly asked: boolean,
  ) {
    this.decodedNames = [...decoder.names];
    const rest = asked
      ? [...this.decodedNames, "misfit", "hex", "text"]
      : ["hex", "text", ...this.decodedNames];
    this.names = ["id", "time", ...(options.iso ? ["iso"] : []), ...rest];
  }

  lineOf({ id, time, data }: LogRecord): Line {
    const { iso, timeUnit } = this.options;
    const line: Line = [id, time];
    if (iso) {
      line.push(isoOf(time, timeUnit));
      if (!isLikelyDate(time, timeUnit)) this.undated.note(id, time);
    }
    const row: Partial<Row> = this.asked || isJsonObject(data) ? this.decoder.decode(data) : {};
    const cells = this.decodedNames.map((name) => row.cells?.get(name));
    if (!this.asked) return [...line, data, textOf(data), ...cells];
    if (row.misfit) this.misfits.note(id, row.misfit);
    const bytes = row.cells ? [undefined, undefined] : [data, textOf(data)];
    return [...line, ...cells, row.misfit, ...bytes];
  }

  problems(): string[] {
    const advice = this.options.timeUnit ? "" : "; if they count seconds, give --time-unit s";
    return [
      ...this.misfits.problems("did not fit; see the misfit column"),
      ...this.undated.problems(`dated outside 2000 to 2099${advice}`),
    ];
  }
}

async function exportLog(path: string, options: Options, range: Range, terminal: Terminal) {
  const dump = new Dump(path);
  checkOutputs([options.output], [path]);
  const found = dump.selectOne("log", options.offset);
  const scan = (label: string, onRecord: (record: LogRecord) => void) => {
    const onProgress = terminal.progress(label);
    return dump.read(found, (region) => readLog(region, { onRecord, onProgress }, range));
  };

  const asked = !!(options.columns || options.fields);
  const decoder = options.fields ?? new JsonDecoder();
  // The last record may bring a column of its own.
  if (!options.fields) {
    await scan(
      "Finding the columns",
      ({ data }) => (asked || isJsonObject(data)) && decoder.decode(data),
    );
  }
  const table = new Table(options, decoder, asked);

  const format = formatOf(options);
  const pieces = [Buffer.from(format.heading(table.names))];
  const batch: Line[] = [];
  const flush = () => pieces.push(Buffer.from(format.encode(table.names, batch.splice(0))));
  const { records, problems } = await scan("Reading the log", (record) => {
    if (batch.push(table.lineOf(record)) === BATCH) flush();
  });
  flush();

  const { output } = options;
  if (output) {
    writeOutput(output, Buffer.concat(pieces));
    const misfits = asked ? table.misfits.total : undefined;
    terminal.report(options, { output, records, misfits }, [
      `${output}: ${count(records, "record")}`,
    ]);
  } else terminal.write(Buffer.concat(pieces));
  problems.push(...table.problems(), ...emptyRangeProblems(records, range));
  for (const problem of problems) terminal.warn(`${nameOf(found)}: ${problem}`);
}

export function addLogExport(parent: Command, terminal: Terminal): void {
  addLogOptions(parent.command("export"))
    .description("write a log's records as CSV or JSON Lines, oldest first")
    .addOption(
      new Option("--columns", "show JSON records as their columns alone").conflicts("fields"),
    )
    .option("--iso", "add each time as an ISO 8601 date, in UTC")
    .addOption(
      new Option("--format <format>", "csv, unless the output is named .jsonl or .ndjson").choices(
        Object.keys(RECORD_FORMATS),
      ),
    )
    .addOption(new Option("--json", "write JSON Lines").conflicts("format"))
    .option("-o, --output <file>", "write to this file instead of standard output")
    .addHelpText(
      "after",
      examples(
        "log export dump.bin -o log.csv",
        "log export dump.bin --columns --iso --from-time 2025-01-02 --to-time 2025-01-02",
        "log export dump.bin --fields temp:i16le/100,humidity:u8",
        "log export dump.bin --offset 0x10000 --json",
      ),
    )
    .action((path: string, options: Options, command: Command) =>
      exportLog(path, options, rangeOf(options, command), terminal),
    );
}
