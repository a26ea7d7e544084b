/** An SFDP table in any form that people have it in. */

import { stripVTControlCharacters } from "node:util";
import { reasonOf } from "../../failure.js";
import { isPromptOrEcho, linesOfCapture } from "../console.js";
import { decodeTextFile } from "../text.js";
import { bytesOfDump, hasAddresses, withoutComment } from "./dump.js";
import { arrayIn, devicetreeIn } from "./source.js";
import { bytesOfRows, SIGNATURE, wordsOf } from "./words.js";

export interface SavedTable {
  /** The SFDP address space from 0. */
  bytes: Buffer;
  /** Present if the file gives it. */
  jedecId?: number;
}

const isSigned = (bytes: Buffer) => bytes.subarray(0, 4).equals(SIGNATURE);

/** From 9 to 32 DWORDs, of which the first has the bits that JESD216 leaves unused set to 1. */
function isBasicTable(bytes: Buffer): boolean {
  const dwords = bytes.length / 4;
  return dwords % 1 === 0 && dwords >= 9 && dwords <= 32 && bytes[0] >= 0xe0 && bytes[3] === 0xff;
}

/** Puts the headers that a chip would have before a basic table that came alone. */
function withHeaders(table: Buffer): Buffer {
  const header = [0, 1, 0, 0xff];
  const parameterHeader = [0, 0, 1, table.length / 4, 16, 0, 0, 0xff];
  return Buffer.concat([SIGNATURE, Buffer.from(header), Buffer.from(parameterHeader), table]);
}

function tableInText(file: Buffer, limit: number): SavedTable {
  // A dump that was captured from a terminal may come with colours, and with its command.
  const whole = stripVTControlCharacters(decodeTextFile(file));
  const node = devicetreeIn(whole);
  if (node) return node;
  const lines = linesOfCapture(whole).filter(
    ({ text }) => withoutComment(text) && text[0] !== "$" && !isPromptOrEcho(text),
  );
  if (hasAddresses(lines)) return { bytes: bytesOfDump(lines, limit) };
  const array = arrayIn(whole);
  if (array) return { bytes: array };

  const repeat = lines.find(({ text }) => text === "*");
  if (repeat) {
    const why = `without addresses "*" could stand for any number of lines`;
    throw new Error(`line ${repeat.line}: ${why}; dump it with -v`);
  }
  const rows = lines.map(({ line, text }) => ({ line, words: wordsOf(withoutComment(text)) }));
  return { bytes: Buffer.concat(bytesOfRows(rows)) };
}

/** A binary table has bytes that no text has. Its signature alone could also start a title. */
function isBinary(file: Buffer): boolean {
  return isSigned(file) && (file.length < 8 || file.includes(0) || file.includes(0xff));
}

export function readSavedTable(file: Buffer, limit: number): SavedTable {
  if (!file.length) throw new Error("the file is empty");
  if (isBinary(file)) return { bytes: file };
  let found: SavedTable;
  try {
    found = tableInText(file, limit);
  } catch (cause) {
    throw new Error(`neither a binary SFDP table nor hex text: ${reasonOf(cause)}`, { cause });
  }
  if (isSigned(found.bytes)) return found;
  if (isBasicTable(found.bytes)) return { ...found, bytes: withHeaders(found.bytes) };
  throw new Error(
    `the data has no SFDP signature (53 46 44 50) to show its start and byte order, ` +
      `and is not a whole basic table in bytes; it starts ${found.bytes.toString("hex", 0, 4)}`,
  );
}
