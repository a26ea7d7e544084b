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

function separatorOf(line: string): string {
  const unquoted = line.replace(/"[^"]*"/g, "");
  return SEPARATORS.find((separator) => unquoted.includes(separator)) ?? ",";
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
    this.heading = list.split(/[,;]/).map((name) => name.trim());
    if (this.heading.includes("")) {
      throw new Error(`give each value a name, or ${SKIPPED} to leave it out: temp,${SKIPPED},rh`);
    }
    this.columns = this.heading.map(columnName);
    this.names = namesOf(this.columns);
  }

  decode(data: Uint8Array): Row {
    const { columns, heading } = this;
    const line = lineOf(data);
    if (line === undefined) return { misfit: "not UTF-8" };
    const separator = separatorOf(line);
    const values = split(line, separator);
    if (!values) return { misfit: "not one line of CSV" };
    // A loop that prints each value and then a separator leaves one at the end.
    if (values.length === columns.length + 1 && !values.at(-1)) values.pop();
    if (values.length !== columns.length) {
      return { misfit: `${count(values.length, "value")} where --csv names ${columns.length}` };
    }
    if (values.every((value, at) => value === heading[at] || heading[at] === SKIPPED)) {
      return { misfit: "a heading" };
    }
    const cells = new Map<string, Cell>();
    for (const [at, name] of columns.entries()) {
      if (name !== SKIPPED) cells.set(name, cellOf(values[at], separator));
    }
    return { cells };
  }
}
