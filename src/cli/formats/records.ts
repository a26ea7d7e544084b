/** Log records as CSV and JSON Lines. The hex is exact; the text is there for reading. */

import { isUtf8 } from "node:buffer";
import { stringify } from "csv-stringify/sync";
import type { LogRecord } from "../../storage/log/index.js";
import { hex } from "../display.js";
import { printable, toJson } from "../escape.js";

/** Tab, line feed, carriage return, and the escape that starts a colour. */
const CONTROLS_IN_TEXT = [0x09, 0x0a, 0x0d, 0x1b];

function textOf(data: Uint8Array): string | undefined {
  const isText = data.every((byte) => byte >= 0x20 || CONTROLS_IN_TEXT.includes(byte));
  return isText && isUtf8(data) ? Buffer.from(data).toString() : undefined;
}

function csvRows(records: LogRecord[]): string {
  const rows = records.map(({ id, time, data }) => [
    id,
    time,
    // Without the prefix a spreadsheet would make numbers of 0012 and 1e10.
    data.length ? `0x${hex(data)}` : "",
    printable((textOf(data) ?? "").replaceAll("\r\n", "\n"), "\t\n"),
  ]);
  return stringify(rows, {
    escape_formulas: true,
    // Some spreadsheets also split at these, which would let a formula start a cell.
    quoted_match: /[;\t]/,
  });
}

function jsonLines(records: LogRecord[]): string {
  return records
    .map(({ id, time, data }) => `${toJson({ id, time, hex: hex(data), text: textOf(data) })}\n`)
    .join("");
}

export const RECORD_FORMATS = {
  csv: { heading: "id,time,hex,text\n", encode: csvRows },
  jsonl: { heading: "", encode: jsonLines },
};
