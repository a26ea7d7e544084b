/**
 * Rows of an address, words of hex and perhaps the same as text: xxd, hexdump, od, PowerShell, and
 * the shells of bootloaders and debuggers. Other lines are passed over, since a row that went
 * missing with them shows in the addresses.
 */

import { joinRows, openRepeat, REPEAT, type AddressedRow } from "../addressed-rows.js";
import type { Block } from "../blocks.js";
import type { Line } from "../text.js";

interface Row extends AddressedRow {
  hasColon: boolean;
  /** All that follows the address. */
  rest: string;
}

/** What the first rows show of all. */
interface Shape {
  wordSize: number;
  words: number;
}

const ROW = /^(?:0x)?([\da-f]+)h?(\s*[:=|]\s*|\s+|$)(.*)$/is;
const WORDS = /^(?:(?:0x)?[\da-f]+(?:[\s,|-]+|$))*/i;
const LEAST_DIGITS = 8;
const ROWS_COMPARED = 8;
const IN_BYTES = "dump it in bytes of hex, as xxd, hexdump -C and od -Ax -tx1 do";

function wordsIn(rest: string): string[] {
  return (
    WORDS.exec(rest)![0]
      .replace(/0x/gi, "")
      .match(/[\da-f]+/gi) ?? []
  );
}

function rowOf({ line, text }: Line, afterRepeat = false): Row | undefined {
  const [, address, separator, rest] = ROW.exec(text) ?? [];
  if (!address) return;
  const hasColon = /\S/.test(separator);
  return hasColon || address.length >= 4
    ? { line, address, hasColon, rest, afterRepeat }
    : undefined;
}

/** Without a colon, only its length tells an address from the words. */
export function isHexDumpRow(text: string): boolean {
  const row = rowOf({ line: 0, text });
  if (!row) return false;
  const words = wordsIn(row.rest);
  if (words.join("").length < LEAST_DIGITS || words.length < 2) return false;
  return row.hasColon || row.address.length !== words[0].length;
}

function rowsIn(lines: Line[]): Row[] {
  const start = lines.findIndex(({ text }) => isHexDumpRow(text));
  const first = rowOf(lines[start])!;
  const rows: Row[] = [];
  let repeat: Line | undefined;
  for (const line of lines.slice(start)) {
    if (line.text === REPEAT) repeat = line;
    const row = rowOf(line, !!repeat);
    if (!row || row.hasColon !== first.hasColon) continue;
    if (row.address.length < first.address.length || (row.rest && !wordsIn(row.rest).length))
      continue;
    rows.push(row);
    repeat = undefined;
  }
  if (repeat) throw openRepeat(repeat.line);
  return rows;
}

/** The words of a row that may be short. Its text stands in marks, or after a wider gap. */
function wordsBeforeText({ rest, hasColon }: Row): string[] {
  // hexdump pads wide words, and has no text beside them.
  if (!hasColon && /^[\da-f]{4}(\s+[\da-f]{4})*$/i.test(rest)) return wordsIn(rest);
  const groups = rest.replace(/\s(\|.*\||>.*<)$/, "").split(/\s\s+|\t/);
  const words = wordsIn(groups[0]);
  // Some tools leave a wider gap after every four or eight bytes.
  for (const group of groups.slice(1)) {
    const more = wordsIn(group);
    const isData = WORDS.exec(group)![0] === group && more.every((word) => word.length === 2);
    if (!isData || words.length % 4 || words[0]?.length !== 2) break;
    words.push(...more);
  }
  return words;
}

/** By the row with the fewest words, since a text that reads as hex can only add some. */
function shapeOf(fullRows: Row[]): Shape {
  const [words] = fullRows
    .slice(0, ROWS_COMPARED)
    .map(wordsBeforeText)
    .sort((a, b) => a.length - b.length);
  const digits = Math.max(...words.map((word) => word.length), 2);
  if (![2, 4, 8, 16].includes(digits)) {
    throw new Error(`line ${fullRows[0].line} is in octal or decimal; ${IN_BYTES}`);
  }
  // One space may be all that stands before a text that starts as hex does.
  const isPowerOfTwo = Number.isInteger(Math.log2(words.length - 1)) && words.length > 8;
  return { wordSize: digits / 2, words: words.length - Number(isPowerOfTwo) };
}

/** In the order in which the digits stand. */
function bytesOf(row: Row, { wordSize, words }: Shape, isLast: boolean): Buffer {
  const found = (isLast ? wordsBeforeText(row) : wordsIn(row.rest)).slice(0, words);
  // Arduino prints no leading zeros, and xxd ends an odd length with half a word.
  const whole = found.map((word) => word.padStart(2, "0"));
  const fits = (word: string, index: number) =>
    word.length === 2 * wordSize ||
    (isLast && index === whole.length - 1 && word.length < 2 * wordSize && word.length % 2 === 0);
  if (whole.every(fits)) return Buffer.from(whole.join(""), "hex");
  throw new Error(`line ${row.line} is garbled, or not in hex; ${IN_BYTES}`);
}

function swapped(bytes: Buffer, wordSize: number): Buffer {
  const copy = Buffer.from(bytes);
  for (let at = 0; at < copy.length; at += wordSize) copy.subarray(at, at + wordSize).reverse();
  return copy;
}

/** The text column tells. hexdump and od have none, nor a colon, and show the computer's words. */
function isLittleEndian(rows: Row[], data: Buffer[], wordSize: number): boolean {
  if (wordSize === 1) return false;
  const asText = (bytes: Buffer) =>
    bytes
      .toString("latin1")
      .replace(/[^ -~]/g, ".")
      .trim();
  let matters = false;
  for (const [index, { rest }] of rows.entries()) {
    const other = swapped(data[index], wordSize);
    matters ||= !other.equals(data[index]);
    const [big, little] = [data[index], other].map((bytes) => rest.endsWith(` ${asText(bytes)}`));
    if (big !== little) return little;
  }
  if (!matters || !rows[0].hasColon) return true;
  throw new Error(`nothing shows the order of the bytes in its words; ${IN_BYTES}`);
}

/** Repeats may fill the result up to `limit` bytes. */
export function parseHexDump(lines: Line[], limit: number): Block {
  const rows = rowsIn(lines);
  const last = rows.length - (rows[rows.length - 1].rest ? 1 : 2);
  const shape = shapeOf(rows.slice(0, last || 1));
  let data = rows.map((row, index) => bytesOf(row, shape, index === last));
  if (isLittleEndian(rows, data, shape.wordSize)) {
    data = data.map((bytes) => swapped(bytes, shape.wordSize));
  }
  return joinRows(rows, data, limit);
}
