/** Log records as the lines of an export. The hex is exact; the text is there for reading. */

import { isUtf8 } from "node:buffer";
import { Numeral, type Cell } from "../columns/row.js";
import { hex } from "../display.js";
import { printable } from "../escape.js";

/** One value for each column. A record has none where it is undefined. */
export type Line = (Cell | Uint8Array | undefined)[];

/** For one export: `encode` is called for each batch of lines in turn. */
export interface RecordFormat {
  heading(names: string[]): string;
  encode(names: string[], lines: Line[]): string;
  ending?: string;
}

/** Tab, line feed, carriage return, and the escape that starts a colour. */
const CONTROLS_IN_TEXT = [0x09, 0x0a, 0x0d, 0x1b];

export function textOf(data: Uint8Array): string | undefined {
  const isText = data.every((byte) => byte >= 0x20 || CONTROLS_IN_TEXT.includes(byte));
  return isText && isUtf8(data) ? Buffer.from(data).toString() : undefined;
}

function jsonOf(value: Exclude<Line[number], undefined>): string {
  if (value instanceof Uint8Array) return `"${hex(value)}"`;
  if (typeof value !== "number" && !(value instanceof Numeral)) return JSON.stringify(value);
  const digits = String(value);
  // In quotes if JSON has no such number, or if most who read JSON would round its whole part.
  const isRounded = /^-?\d{16}/.test(digits) && Math.abs(Number(digits)) > Number.MAX_SAFE_INTEGER;
  return isRounded || !Number.isFinite(Number(digits)) ? `"${digits}"` : digits;
}

/** Put together here, because JSON.stringify cannot write a number with given digits. */
function jsonObjects(names: string[], lines: Line[]): string[] {
  const keys = names.map((name) => `${JSON.stringify(name)}:`);
  return lines.map((line) => {
    const members = line.flatMap((value, at) =>
      value === undefined ? [] : keys[at] + jsonOf(value),
    );
    return printable(`{${members.join(",")}}`);
  });
}

export function jsonLinesFormat(): RecordFormat {
  return {
    heading: () => "",
    encode: (names, lines) =>
      jsonObjects(names, lines)
        .map((object) => `${object}\n`)
        .join(""),
  };
}

export function jsonArrayFormat(): RecordFormat {
  let written = 0;
  return {
    heading: () => "[",
    encode: (names, lines) =>
      jsonObjects(names, lines)
        .map((object) => `${written++ ? "," : ""}\n${object}`)
        .join(""),
    ending: "\n]\n",
  };
}
