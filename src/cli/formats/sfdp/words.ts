/** The ways in which tools write bytes as words. A table's signature shows which is in use. */

import { bytesOfHex } from "../hex-text.js";

export interface Row {
  line: number;
  words: string[];
}

/** Gives the bytes of a word, or nothing if it is not written in this way. */
interface Notation {
  name: string;
  read(word: string): Buffer | undefined;
}

export const SIGNATURE = Buffer.from("SFDP");

function hexBytes(word: string): Buffer | undefined {
  const digits = /^0x(.+)$/i.exec(word)?.[1];
  return bytesOfHex(digits?.padStart(2, "0") ?? word);
}

/** A number of `size` bytes, lowest first. */
function numberBytes(word: string, form: RegExp, radix: number, size: number): Buffer | undefined {
  const digits = form.exec(word)?.[1];
  const value = digits === undefined ? Infinity : parseInt(digits, radix);
  if (value >= 256 ** size) return undefined;
  const bytes = Buffer.alloc(size);
  bytes.writeUIntLE(value, 0, size);
  return bytes;
}

const HEX_WORD = /^(?:0x)?([\da-f]+)[ul]*$/i;
const HEX_BYTES: Notation = { name: "hex bytes", read: hexBytes };

const NOTATIONS: Notation[] = [
  HEX_BYTES,
  { name: "a 16-bit hex word", read: (word) => numberBytes(word, HEX_WORD, 16, 2) },
  { name: "a 32-bit hex word", read: (word) => numberBytes(word, HEX_WORD, 16, 4) },
  { name: "a 16-bit octal word", read: (word) => numberBytes(word, /^([0-7]{6})$/, 8, 2) },
  { name: "an octal byte", read: (word) => numberBytes(word, /^([0-7]{3})$/, 8, 1) },
  { name: "a decimal byte", read: (word) => numberBytes(word, /^(0|[1-9]\d*)$/, 10, 1) },
];

export function wordsOf(text: string): string[] {
  return text.split(/[\s,]+/).filter(Boolean);
}

/** The notation in which the rows start with the signature, or else hex bytes. */
function notationOf(rows: Row[]): Notation {
  const first = rows.slice(0, 4).flatMap((row) => row.words.slice(0, 4));
  const fits = ({ read }: Notation) =>
    Buffer.concat(first.map((word) => read(word) ?? Buffer.of(0)))
      .subarray(0, 4)
      .equals(SIGNATURE);
  return NOTATIONS.find(fits) ?? HEX_BYTES;
}

/** The bytes of each row. */
export function bytesOfRows(rows: Row[]): Buffer[] {
  const { name, read } = notationOf(rows);
  return rows.map(({ line, words }) => {
    const pieces = words.map((word) => {
      const bytes = read(word);
      if (bytes) return bytes;
      throw new Error(`line ${line}: "${word.slice(0, 20)}" is not ${name}`);
    });
    return Buffer.concat(pieces);
  });
}
