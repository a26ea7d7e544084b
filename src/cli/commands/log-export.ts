import { Option, type Command } from "commander";
import type { LogRecord } from "../../storage/log/index.js";
import { examples } from "../arguments.js";
import { isJsonObject, JsonDecoder } from "../columns/json.js";
import type { Decoder, Row } from "../columns/row.js";
import { count, number } from "../display.js";
import { nameOf, type Dump } from "../dump/dump.js";
import type { Range } from "../dump/log.js";
import { withDump } from "../dump/source.js";
import { checkOutputs, writeOutput } from "../files.js";
import { addExportOptions, exportFormatOf, type ExportOptions } from "../formats/export-options.js";
import { textOf, type Line, type RecordFormat } from "../formats/records.js";
import { emptyRangeProblems, rangeOf } from "../log-options.js";
import {
  addReadingOptions,
  visitRecords,
  type ReadingOptions,
  type RecordVisitor,
} from "../log-reading.js";
import { Tally } from "../tally.js";
import type { Terminal } from "../terminal.js";
import { isLikelyDate, isoOf } from "../times.js";

/** Records are encoded this many at a time: a large log would not fit in one string. */
const BATCH = 1024;
/** Below its heading. */
const EXCEL_ROWS = 2 ** 20 - 1;

interface Options extends ReadingOptions, ExportOptions {
  columns?: boolean;
  iso?: boolean;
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

  lineOf({ id, time, data }: LogRecord, when: number): Line {
    const { iso, timeUnit } = this.options;
    const line: Line = [id, time];
    if (iso) {
      line.push(isoOf(when, timeUnit));
      if (!isLikelyDate(when, timeUnit)) this.undated.note(id, time);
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

/** A device's flash is fetched only once, however often it is scanned. */
async function encodeLog(
  dump: Dump,
  options: Options,
  range: Range,
  format: RecordFormat,
  terminal: Terminal,
) {
  const found = dump.selectOne("log", options.offset);
  const scan = (label: string, onRecord: RecordVisitor["onRecord"]) =>
    visitRecords(dump, found, options, range, { onRecord, onProgress: terminal.progress(label) });

  const described = options.fields ?? options.csv;
  const asked = !!(options.columns || described);
  const decoder = described ?? new JsonDecoder();
  // The last record may bring a column of its own.
  if (!described) {
    await scan(
      "Finding the columns",
      ({ data }) => (asked || isJsonObject(data)) && decoder.decode(data),
    );
  }
  const table = new Table(options, decoder, asked);

  const pieces = [Buffer.from(format.heading(table.names))];
  const batch: Line[] = [];
  const flush = () => pieces.push(Buffer.from(format.encode(table.names, batch.splice(0))));
  const { records, problems } = await scan("Reading the log", (record, when) => {
    if (batch.push(table.lineOf(record, when)) === BATCH) flush();
  });
  flush();
  pieces.push(Buffer.from(format.ending ?? ""));

  problems.push(...table.problems(), ...emptyRangeProblems(records, range));
  if (options.excel && records > EXCEL_ROWS) {
    problems.push(`Excel shows only ${number(EXCEL_ROWS)} records; export the log in ranges`);
  }
  return {
    content: Buffer.concat(pieces),
    records,
    misfits: asked ? table.misfits.total : undefined,
    warnings: problems.map((problem) => `${nameOf(found)}: ${problem}`),
  };
}

async function exportLog(
  path: string | undefined,
  options: Options,
  range: Range,
  terminal: Terminal,
) {
  const { output } = options;
  checkOutputs([output], [path]);
  const format = exportFormatOf(options);
  const { content, records, misfits, warnings } = await withDump(path, options, terminal, (dump) =>
    encodeLog(dump, options, range, format, terminal),
  );
  if (output) {
    writeOutput(output, content);
    terminal.report(options, { output, records, misfits }, [
      `${output}: ${count(records, "record")}`,
    ]);
  } else terminal.write(content);
  for (const warning of warnings) terminal.warn(warning);
}

export function addLogExport(parent: Command, terminal: Terminal): void {
  const columns = new Option("--columns", "show JSON records as their columns alone");
  const command = addReadingOptions(parent.command("export"))
    .description("write a log's records as CSV or JSON, oldest first")
    .addOption(columns.conflicts(["fields", "csv"]))
    .option("--iso", "add each time as an ISO 8601 date, in UTC");
  addExportOptions(command)
    .addHelpText(
      "after",
      examples(
        "log export dump.bin -o log.csv",
        "log export dump.bin --columns --iso --excel -o log.csv",
        "log export dump.bin --columns --from-time 2025-01-02 --to-time 2025-01-02 -o day.json",
        "log export dump.bin --fields temp:i16le/100,humidity:u8",
        "log export dump.bin --csv sensor,temp --start-time 2025-01-02T08:00+01:00",
        "log export dump.bin --offset 0x10000 --json",
      ),
    )
    .action((path: string | undefined, options: Options) => {
      // The dates that a start gives have no other column to go in.
      const iso = options.iso || options.startTime !== undefined;
      return exportLog(path, { ...options, iso }, rangeOf(options, command), terminal);
    });
}
