/** Tables as CSV, for programs or for a spreadsheet. No cell may start a formula of its own. */

import { stringify } from "csv-stringify/sync";
import { NUMBER, Numeral } from "../columns/row.js";
import { hex } from "../display.js";
import { printable } from "../escape.js";
import type { Line, RecordFormat } from "./records.js";

export interface Dialect {
  separator: string;
  decimalComma: boolean;
  excel: boolean;
}

/** A cell that is known to be harmless, and so gets no mark to defuse it. */
class Verbatim {
  constructor(readonly value: string) {}
}

/** A string such as `toFixed` gives. */
const NEGATIVE_NUMBER = /^-\d+(\.\d+)?$/;
/** Excel keeps 15 digits, and puts zeros for the rest. */
const TOO_LONG_FOR_EXCEL = /^-?\d{16}/;
const MONTH = "(jan|feb|m[aä]r|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[a-z]*";
/** What Excel would turn into a date or another number: 007, 1-2, 1.2.3, 12e3, 5%, MAR1. */
const EXCEL_CONVERTS = RegExp(`^(?=.*\\d)(?:[\\d .,:/%$€()+e-]|[ap]m|${MONTH}){1,60}$`, "i");

/** The one way to make Excel take a cell of a CSV file for text, and show just that. */
const excelText = (text: string) => new Verbatim(`="${text}"`);

function numberIn({ decimalComma, excel }: Dialect, digits: string): Verbatim {
  const text = decimalComma ? digits.replace(".", ",") : digits;
  if (!excel) return new Verbatim(text);
  // To Excel, -Infinity is a formula.
  return TOO_LONG_FOR_EXCEL.test(digits) || !/\d/.test(digits)
    ? excelText(text)
    : new Verbatim(text);
}

function textIn(dialect: Dialect, text: string, name?: string): string | Verbatim {
  const { excel, decimalComma } = dialect;
  // Excel knows no "T" or "Z", and with a fraction of a second it shows only minutes and seconds.
  if (excel && name === "iso") return text.replace(/T(.{8}).*/, " $1");
  if ((excel || decimalComma) && NUMBER.test(text) && !/e/i.test(text))
    return numberIn(dialect, text);
  if (excel && EXCEL_CONVERTS.test(text)) return excelText(text);
  // A reading must not get the mark that defuses a formula, or its column would turn into text.
  if (name !== "text" && NEGATIVE_NUMBER.test(text)) return new Verbatim(text);
  return printable(text.replaceAll("\r\n", "\n"), "\t\n");
}

function cellIn(dialect: Dialect, value: Line[number], name?: string) {
  // Without the prefix a spreadsheet would make numbers of 0012 and 1e10.
  if (value instanceof Uint8Array) return value.length ? `0x${hex(value)}` : "";
  if (typeof value === "string") return textIn(dialect, value, name);
  if (typeof value === "boolean") return String(value);
  const isPlain = !dialect.excel && !dialect.decimalComma && !(value instanceof Numeral);
  return isPlain || value === undefined || value === null
    ? value
    : numberIn(dialect, String(value));
}

export function csvFormat(dialect: Dialect): RecordFormat {
  const encode = (names: string[], lines: Line[]) =>
    stringify(
      lines.map((line) => line.map((value, index) => cellIn(dialect, value, names[index]))),
      {
        delimiter: dialect.separator,
        record_delimiter: dialect.excel ? "windows" : "unix",
        escape_formulas: true,
        // Some spreadsheets also split at these, which would let a formula start a cell.
        quoted_match: /[;\t\n]|,(?!\d+(e[+-]?\d+)?$)/i,
        cast: { object: ({ value }) => ({ value: String(value), escape_formulas: false }) },
      },
    );
  // Without the byte-order mark, Excel reads the file in the computer's code page.
  return { heading: (names) => (dialect.excel ? "\ufeff" : "") + encode([], [names]), encode };
}
