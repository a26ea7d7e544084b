/** The output of xxd, hexdump, od and their like: an address, data, and perhaps the data as text. */

import { joinRows, openRepeat, REPEAT, type AddressedRow } from "../addressed-rows.js";
import type { Line } from "../text.js";
import { bytesOfRows, wordsOf, type Row } from "./words.js";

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

function rowsOf(lines: Line[]): (Row & AddressedRow)[] {
  const last = lines[lines.length - 1];
  if (last.text === REPEAT) throw openRepeat(last.line);
  return lines.flatMap(({ line, text }, index) => {
    if (text === REPEAT) return [];
    const [, address, rest] = /^(?:0x)?([\da-f]+)h?([:\s].*|)$/is.exec(text) ?? [];
    if (!address) throw new Error(`line ${line} does not start with an address, as the first does`);
    const afterRepeat = lines[index - 1]?.text === REPEAT;
    return [{ line, address, words: dataWords(rest), afterRepeat }];
  });
}

/** Repeats may fill the result up to `limit` bytes. */
export function bytesOfDump(lines: Line[], limit: number): Buffer {
  const rows = rowsOf(lines);
  if (parseInt(rows[0].address, 16) !== 0) {
    throw new Error(`line ${rows[0].line}: the dump starts at ${rows[0].address}, not at 0`);
  }
  return Buffer.from(joinRows(rows, bytesOfRows(rows), limit).bytes);
}
