/** How `log export` and `log plot` go through the records: in columns, and with their dates. */

import { InvalidArgumentError, Option, type Command } from "commander";
import type { LogRecord } from "../storage/log/index.js";
import { CsvDecoder } from "./columns/csv.js";
import { FIELDS_HELP } from "./columns/fields.js";
import type { Dump } from "./dump/dump.js";
import type { Found } from "./dump/find.js";
import { readLog, type LogVisitor, type Range } from "./dump/log.js";
import { reasonOf } from "./failure.js";
import { addLogOptions, type LogOptions } from "./log-options.js";
import { isLikelyDate, parseIsoDate } from "./times.js";
import { datesFrom } from "./uptimes.js";

export interface ReadingOptions extends LogOptions {
  csv?: CsvDecoder;
  /** In milliseconds since 1970. */
  startTime?: number;
}

export interface RecordVisitor extends Omit<LogVisitor, "onRecord"> {
  /** `when` is the record's time, or the date that --start-time gives it in the same unit. */
  onRecord(record: LogRecord, when: number): void;
}

function parseCsvNames(list: string): CsvDecoder {
  try {
    return new CsvDecoder(list);
  } catch (failure) {
    throw new InvalidArgumentError(`${reasonOf(failure)}.`);
  }
}

function parseStart(text: string): number {
  const start = parseIsoDate(text.trim())?.first;
  if (start !== undefined && isLikelyDate(start)) return start;
  throw new InvalidArgumentError(
    "Write it as 2025-01-31T14:30 (UTC) or 2025-01-31T14:30:00+01:00.",
  );
}

export function addReadingOptions(command: Command): Command {
  const csv = new Option(
    "--csv <names>",
    "the columns of records that are lines of CSV: sensor,temp",
  );
  return addLogOptions(command)
    .option("--start-time <date>", "for a log of uptimes: when the device started", parseStart)
    .addOption(csv.argParser(parseCsvNames).conflicts("fields"))
    .addHelpText("after", FIELDS_HELP);
}

export async function visitRecords(
  dump: Dump,
  found: Found,
  { startTime, timeUnit }: ReadingOptions,
  range: Range,
  visitor: RecordVisitor,
): Promise<{ records: number; problems: string[] }> {
  if (startTime === undefined) {
    const onRecord = (record: LogRecord) => visitor.onRecord(record, record.time);
    return dump.read(found, (region) => readLog(region, { ...visitor, onRecord }, range));
  }

  // The range of times is kept to here, since every record must be seen for a restart to show.
  const { fromId, toId, fromTime = -Infinity, toTime = Infinity } = range;
  const dateOf = datesFrom(startTime, timeUnit);
  let records = 0;
  let isInside = false;
  const onRecord = (record: LogRecord) => {
    const date = dateOf(record.id, record.time);
    const comparedWith = (bound: number) => (isLikelyDate(bound, timeUnit) ? date : record.time);
    isInside = comparedWith(fromTime) >= fromTime && comparedWith(toTime) <= toTime;
    if (!isInside) return;
    records++;
    visitor.onRecord(record, date);
  };
  const onDamage = () => isInside && visitor.onDamage?.();
  const { problems } = await dump.read(found, (region) =>
    readLog(region, { ...visitor, onRecord, onDamage }, { fromId, toId }),
  );
  return { records, problems };
}
