/** Log records as CSV and JSON Lines. The hex is exact; the text is there for reading. */

import { isUtf8 } from "node:buffer";
import { stringify } from "csv-stringify/sync";
import type { Cell } from "../columns/row.js";
import { hex } from "../display.js";
import { printable, toJson } from "../escape.js";

/** One value for each column. A record has none where it is undefined. */
export type Line = (Cell | Uint8Array | undefined)[];

/** Tab, line feed, carriage return, and the escape that starts a colour. */
const CONTROLS_IN_TEXT = [0x09, 0x0a, 0x0d, 0x1b];

export function textOf(data: Uint8Array): string | undefined {
  const isText = data.every((byte) => byte >= 0x20 || CONTROLS_IN_TEXT.includes(byte));
  return isText && isUtf8(data) ? Buffer.from(data).toString() : undefined;
}

/** A string such as `toFixed` gives. */
const NEGATIVE_NUMBER = /^-\d+(\.\d+)?$/;

function csvCell(value: Line[number], name?: string) {
  // Without the prefix a spreadsheet would make numbers of 0012 and 1e10.
  if (value instanceof Uint8Array) return value.length ? `0x${hex(value)}` : "";
  if (typeof value === "boolean") return String(value);
  if (typeof value !== "string") return value;
  // A reading must not get the mark that defuses a formula, or its column would turn into text.
  if (name !== "text" && NEGATIVE_NUMBER.test(value)) return Number(value);
  return printable(value.replaceAll("\r\n", "\n"), "\t\n");
}

function csvRows(names: string[], lines: Line[]): string {
  const rows = lines.map((line) => line.map((value, index) => csvCell(value, names[index])));
  return stringify(rows, {
    escape_formulas: true,
    // Some spreadsheets also split at these, which would let a formula start a cell.
    quoted_match: /[;\t]/,
  });
}

function jsonValue(value: Line[number]) {
  if (value instanceof Uint8Array) return hex(value);
  const isBeyondJson =
    typeof value === "bigint" || (typeof value === "number" && !Number.isFinite(value));
  return isBeyondJson ? String(value) : value;
}

function jsonLines(names: string[], lines: Line[]): string {
  const objectOf = (line: Line) => {
    // Without a prototype, "__proto__" is an ordinary key.
    const object = Object.create(null);
    line.forEach((value, index) => {
      if (value !== undefined) object[names[index]] = jsonValue(value);
    });
    return object;
  };
  return lines.map((line) => `${toJson(objectOf(line))}\n`).join("");
}

export const RECORD_FORMATS = {
  csv: { heading: (names: string[]) => csvRows([], [names]), encode: csvRows },
  jsonl: { heading: () => "", encode: jsonLines },
};
