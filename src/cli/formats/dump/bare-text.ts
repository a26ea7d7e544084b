/**
 * Bytes as text without addresses: hex, base64, or a list of numbers as in an array. All that shows
 * a loss here is a line of another length, so each but the last must be as long as the first.
 */

import { SECTOR } from "../../../storage/sizes.js";
import { count } from "../../display.js";
import { dataLines } from "../console.js";
import type { Line } from "../text.js";

export interface Notation {
  name: string;
  /** A line that can hardly be anything else. */
  isSure(text: string): boolean;
  /** Nothing, if the line is not in this notation. */
  read(text: string): Buffer | undefined;
}

const HEX = /^[\da-f]+$/i;
const BASE64 = /^[a-z\d+/]+={0,2}$/i;
const LEAST_BYTES = 8;

function readHex(text: string): Buffer | undefined {
  const words = text
    .replace(/\b0x/gi, "")
    .split(/[\s,]+/)
    .filter(Boolean);
  const digits = words.map((word) => word.padStart(2, "0")).join("");
  // A wider word among others could have either byte order.
  const areBytes = words.length === 1 || digits.length === 2 * words.length;
  return areBytes && digits.length % 2 === 0 && HEX.test(digits)
    ? Buffer.from(digits, "hex")
    : undefined;
}

/** Without what declares an array and ends it, and without comments. */
function listIn(text: string): string {
  const code = text.replace(/\/\*.*?\*\/|\/\/.*/g, "");
  const start = Math.max(code.lastIndexOf("["), code.lastIndexOf("{")) + 1;
  // `data[16] = {` has only the length in its brackets.
  return /\]\s*(=|$)/.test(code) && !code.includes(",")
    ? ""
    : code.slice(start).split(/[\]}]/, 1)[0].trim();
}

function readList(text: string): Buffer | undefined {
  const words = listIn(text).replace(/,$/, "").split(",");
  const isByte = (word: string) =>
    /^\s*(0x[\da-f]{1,2}|0|[1-9]\d*)\s*$/i.test(word) && Number(word) < 256;
  return words.every(isByte) ? Buffer.from(words.map(Number)) : undefined;
}

function readBase64(text: string): Buffer | undefined {
  const digits = text.replace(/^="(.*)"$/, "$1");
  return digits.length % 4 === 0 && BASE64.test(digits) ? Buffer.from(digits, "base64") : undefined;
}

const hasBytes = (read: Notation["read"], least: number) => (text: string) =>
  (read(text)?.length ?? 0) >= least;

const NOTATIONS: Notation[] = [
  { name: "an array", read: readList, isSure: hasBytes(readList, LEAST_BYTES) },
  { name: "hex text", read: readHex, isSure: hasBytes(readHex, LEAST_BYTES) },
  { name: "base64", read: readBase64, isSure: hasBytes(readBase64, 3 * LEAST_BYTES) },
];

/** Zeros are "AAAA" in base64 and "10,20" is hex too, so the one that reads the most lines wins. */
export function notationOf(lines: Line[]): Notation | undefined {
  const scores = NOTATIONS.map(({ isSure }) => lines.filter(({ text }) => isSure(text)).length);
  const best = Math.max(...scores);
  return best ? NOTATIONS[scores.indexOf(best)] : undefined;
}

export function parseBareText(lines: Line[], { name, isSure, read }: Notation): Buffer {
  const start = lines.findIndex(({ text }) => isSure(text));
  const rows = dataLines(lines.slice(start), (text) => !!read(text), name);
  const pieces = rows.map(({ text }) => read(text)!);
  const { length } = pieces[0];
  const before = lines[start - 1];
  if (before && !/^[a-z]+$/i.test(before.text) && read(before.text)) {
    throw new Error(`line ${before.line} is shorter than those after it, so some of it is missing`);
  }
  // A word such as "done" is base64 too.
  const endsInWord = name === "base64" && /^[a-z]{4,12}$/i.test(rows[rows.length - 1].text);
  if (endsInWord && ((pieces.length - 1) * length) % SECTOR === 0) pieces.pop();

  const odd = pieces.findIndex((piece, index) =>
    index < pieces.length - 1 ? piece.length !== length : piece.length > length,
  );
  if (odd < 0) return Buffer.concat(pieces);
  const lengths = `${count(pieces[odd].length, "byte")} where line ${rows[0].line} has ${length}`;
  throw new Error(`line ${rows[odd].line} has ${lengths}, so something is missing`);
}
