/** The options with which `log export` and `log plot` choose records and read them. */

import { InvalidArgumentError, Option, type Command } from "commander";
import { offsetOption, wholeNumber, type DumpOptions } from "./arguments.js";
import { FieldDecoder } from "./columns/fields.js";
import type { Range } from "./dump/log.js";
import { addSource } from "./dump/source.js";
import { reasonOf } from "./failure.js";
import { parseIsoDate, TIME_UNITS, type TimeUnit } from "./times.js";

/** A bound in the log's own numbers, which for a date depend on --time-unit. */
type Bound = (unit: TimeUnit) => number;

export interface LogOptions extends DumpOptions {
  fields?: FieldDecoder;
  timeUnit?: TimeUnit;
  fromTime?: Bound;
  toTime?: Bound;
  fromId?: number;
  toId?: number;
}

function parseFields(list: string): FieldDecoder {
  try {
    return new FieldDecoder(list);
  } catch (failure) {
    throw new InvalidArgumentError(`${reasonOf(failure)}.`);
  }
}

function timeBound(end: "first" | "last"): (text: string) => Bound {
  return (text) => {
    if (/^-?\d+(\.\d+)?(e\+?\d+)?$/.test(text.trim())) return () => Number(text);
    const date = parseIsoDate(text.trim());
    if (date) return (unit) => date[end] / TIME_UNITS[unit];
    throw new InvalidArgumentError(
      "Write it as 2025-01-31, 2025-01-31T14:30, 2025-01-31T14:30:00+01:00 or a number.",
    );
  };
}

export function addLogOptions(command: Command): Command {
  const id = wholeNumber(0, Number.MAX_SAFE_INTEGER);
  const unit = new Option("--time-unit <unit>", "what the times count since 1970 (default: ms)");
  return addSource(command)
    .addOption(offsetOption())
    .option("--fields <list>", "the layout of binary records: temp:i16le/100,rh:u8", parseFields)
    .option("--from-time <time>", "start at this date (UTC) or number", timeBound("first"))
    .option("--to-time <time>", "end with this date (UTC) or number", timeBound("last"))
    .option("--from-id <id>", "start at this id", id)
    .option("--to-id <id>", "end with this id", id)
    .addOption(unit.choices(Object.keys(TIME_UNITS)));
}

/** Refuses, as a wrong command line, a range that can hold nothing. */
export function rangeOf(options: LogOptions, command: Command): Range {
  const { fromId, toId, timeUnit = "ms" } = options;
  const fromTime = options.fromTime?.(timeUnit);
  const toTime = options.toTime?.(timeUnit);
  if ((fromId ?? 0) > (toId ?? Infinity)) command.error("--from-id is after --to-id");
  if ((fromTime ?? -Infinity) > (toTime ?? Infinity))
    command.error("--from-time is after --to-time");
  return { fromId, toId, fromTime, toTime };
}

/** Says why nothing came out, where a range of times is the likely cause. */
export function emptyRangeProblems(records: number, { fromTime, toTime }: Range): string[] {
  if (records || (fromTime ?? toTime) === undefined) return [];
  return [
    "no record is in that range; inspect shows the log's times, and --time-unit s reads seconds",
  ];
}
