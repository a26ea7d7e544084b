/** Records that are each a line of CSV, with their columns named by a list such as `temp,rh`. */

import { isUtf8 } from "node:buffer";
import { parse } from "csv-parse/sync";
import { count } from "../display.js";
import {
  columnName,
  namesOf,
  NUMBER,
  numberCell,
  SKIPPED,
  type Cell,
  type Decoder,
  type Row,
} from "./row.js";

/** The comma comes last, because beside the others it is a decimal mark. */
const SEPARATORS = ["\t", ";", ","];
const DECIMAL_COMMA = /^-?\d+,\d+$/;

/** The first that the line has, unless it only stands in a text among `width` values with commas. */
function separatorOf(line: string, width?: number): string {
  const unquoted = line.replace(/"[^"]*"/g, "");
  const first = SEPARATORS.find((separator) => unquoted.includes(separator)) ?? ",";
  if (first === "," || /\d[;\t]/.test(unquoted)) return first;
  const fits = (separator: string) => unquoted.split(separator).length === width;
  return !fits(first) && fits(",") ? "," : first;
}

/** Nothing, if the quotes do not pair or there are several lines. */
function split(line: string, delimiter: string): string[] | undefined {
  // Setting up a parser takes far longer than a short line does.
  if (!/["\r\n]/.test(line)) return line.split(delimiter).map((text) => text.trim());
  try {
    const rows = parse(line, { delimiter, trim: true, relax_quotes: true });
    return rows.length === 1 ? rows[0] : undefined;
  } catch {
    return undefined;
  }
}

function lineOf(data: Uint8Array): string | undefined {
  // C leaves a zero at the end.
  return isUtf8(data)
    ? Buffer.from(data)
        .toString()
        .replace(/^\ufeff|[\r\n\0]+$/g, "")
    : undefined;
}

/** How many values the record has, if it looks like a line of CSV. */
export function csvWidthOf(data: Uint8Array): number | undefined {
  const line = lineOf(data);
  if (!line || !/\d/.test(line) || /[^\P{Cc}\t]/u.test(line)) return undefined;
  const width = split(line, separatorOf(line))?.length ?? 0;
  return width > 1 ? width : undefined;
}

function cellOf(value: string, separator: string): Cell {
  const digits = separator !== "," && DECIMAL_COMMA.test(value) ? value.replace(",", ".") : value;
  return NUMBER.test(digits) ? numberCell(digits) : value || null;
}

export class CsvDecoder implements Decoder {
  readonly names: Set<string>;
  private readonly heading: string[];
  private readonly columns: string[];

  constructor(list: string) {
    const given = list.split(/[,;]/).map((name) => name.trim());
    if (given.includes("")) {
      throw new Error(`give each value a name, or ${SKIPPED} to leave it out: temp,${SKIPPED},rh`);
    }
    this.heading = given.map((name) => name.toLowerCase());
    this.columns = given.map(columnName);
    this.names = namesOf(this.columns);
  }

  decode(data: Uint8Array): Row {
    const { columns, heading } = this;
    const line = lineOf(data);
    if (line === undefined) return { misfit: "not UTF-8" };
    const separator = separatorOf(line, columns.length);
    const values = split(line, separator);
    if (!values) return { misfit: "not one line of CSV" };
    // A loop that prints each value and then a separator leaves one at the end.
    if (values.length === columns.length + 1 && !values.at(-1)) values.pop();
    if (values.length !== columns.length) {
      return { misfit: `${count(values.length, "value")} where --csv names ${columns.length}` };
    }
    if (this.isHeading(values)) {
      const isAsNamed = heading.every(
        (name, at) => name === SKIPPED || name === values[at].toLowerCase(),
      );
      return { misfit: isAsNamed ? "a heading" : "a heading in another order than --csv" };
    }
    const cells = new Map<string, Cell>();
    for (const [at, name] of columns.entries()) {
      if (name !== SKIPPED) cells.set(name, cellOf(values[at], separator));
    }
    return { cells };
  }

  private isHeading(values: string[]): boolean {
    const isAmongValues = (name: string) => values.some((value) => value.toLowerCase() === name);
    return this.heading.every((name) => name === SKIPPED || isAmongValues(name));
  }
}
