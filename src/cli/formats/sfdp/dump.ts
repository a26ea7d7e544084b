/** The output of xxd, hexdump, od and their like: an address, data, and perhaps the data as text. */

import type { Line } from "../text.js";
import { bytesOfRows, wordsOf, type Row } from "./words.js";

/** A line of data, or the last line, which has only the address of the end. */
interface AddressedRow extends Row {
  address: string;
  /** A `*` came before it: the row before repeats up to here. */
  afterRepeat: boolean;
}

const REPEAT = "*";
const RADIX_NAMES = { 16: "hex", 8: "octal", 10: "decimal" };

export function withoutComment(text: string): string {
  return text.split(/#|\/\//, 1)[0];
}

/** No table starts with a zero byte, so a first word that does is an address. */
export function hasAddresses([first]: Line[]): boolean {
  return /^((0x)?[\da-f]+h?:|(0x)?00[\da-f]+h?\s|(0x)?0+h?\s)/i.test(first?.text ?? "");
}

const isNumber = (word: string) => /^(0x)?[\da-f]+$/i.test(word);

/** The data of a line, without the text column: that stands in marks, or after a wider gap. */
function dataWords(afterAddress: string): string[] {
  const unmarked = afterAddress.replace(/^:|\s(\|.*\||>.*<)$/g, "");
  const [first, ...rest] = withoutComment(unmarked)
    .trim()
    .split(/\s\s+|\t/)
    .map(wordsOf);
  // od has no bare text column, and pads numbers with spaces. Other tools keep to one width.
  const padded = !afterAddress.startsWith(":") && rest.flat().every(isNumber);
  const isData = (word: string) => padded || (isNumber(word) && word.length === first[0]?.length);
  const end = rest.findIndex((words) => !words.every(isData));
  return first.concat(end < 0 ? rest.flat() : rest.slice(0, end).flat());
}

function rowsOf(lines: Line[]): AddressedRow[] {
  const last = lines[lines.length - 1];
  if (last.text === REPEAT) {
    throw new Error(`line ${last.line}: no address follows "*", so it could stand for any length`);
  }
  return lines.flatMap(({ line, text }, index) => {
    if (text === REPEAT) return [];
    const [, address, rest] = /^(?:0x)?([\da-f]+)h?([:\s].*|)$/is.exec(text) ?? [];
    if (!address) throw new Error(`line ${line} does not start with an address, as the first does`);
    const afterRepeat = lines[index - 1]?.text === REPEAT;
    return [{ line, address, words: dataWords(rest), afterRepeat }];
  });
}

/** The whole dump with its addresses read in `radix`, or the first row that does not fit. */
function assemble(rows: AddressedRow[], data: Buffer[], radix: number, limit: number) {
  const pieces: Buffer[] = [];
  let length = 0;
  for (const [index, row] of rows.entries()) {
    const inRadix = [...row.address].every((digit) => parseInt(digit, 16) < radix);
    const gap = inRadix ? parseInt(row.address, radix) - length : NaN;
    if (row.afterRepeat) {
      const repeated = data[index - 1];
      if (!(gap > 0 && gap % repeated.length === 0 && length + gap <= limit)) return row;
      pieces.push(Buffer.alloc(gap, repeated));
    } else if (gap !== 0) return row;
    pieces.push(data[index]);
    length += gap + data[index].length;
  }
  return Buffer.concat(pieces);
}

/** Repeats may fill the result up to `limit` bytes. */
export function bytesOfDump(lines: Line[], limit: number): Buffer {
  const rows = rowsOf(lines);
  if (parseInt(rows[0].address, 16) !== 0) {
    throw new Error(`line ${rows[0].line}: the dump starts at ${rows[0].address}, not at 0`);
  }
  const data = bytesOfRows(rows);
  const fitting: { name: string; bytes: Buffer }[] = [];
  let misfit = rows[0];
  for (const [radix, name] of Object.entries(RADIX_NAMES)) {
    const result = assemble(rows, data, Number(radix), limit);
    if (Buffer.isBuffer(result)) fitting.push({ name, bytes: result });
    else if (result.line > misfit.line) misfit = result;
  }
  if (!fitting.length) {
    const cause = "a line is missing, repeated or cut short";
    throw new Error(`line ${misfit.line}: address ${misfit.address} does not follow; ${cause}`);
  }
  if (fitting.some(({ bytes }) => !bytes.equals(fitting[0].bytes))) {
    const names = fitting.map(({ name }) => name).join(" or ");
    throw new Error(`the addresses could be ${names}, so "*" is ambiguous; dump it with -v`);
  }
  return fitting[0].bytes;
}
