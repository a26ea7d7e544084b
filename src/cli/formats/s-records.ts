/** Motorola S-records: `S`, a type, and in hex a length, an address, the data and a checksum. */

import { count } from "../display.js";
import type { Block } from "./blocks.js";
import { dataLines } from "./console.js";
import type { Line } from "./text.js";

const RECORD = /^S[0-35-9](?:[\dA-F]{2}){4,256}$/i;
/** By type: a title; three of data; none; two that count the data records; three that end a file. */
const ADDRESS_BYTES = [2, 2, 3, 4, 0, 2, 3, 4, 3, 2];
const BYTES_PER_RECORD = 32;

const holdsData = (type: number) => type >= 1 && type <= 3;
const holdsCount = (type: number) => type === 5 || type === 6;
const checksumOf = (bytes: Uint8Array) => ~bytes.reduce((sum, byte) => sum + byte) & 0xff;

export const isSRecord = (text: string) => RECORD.test(text);

export function parseSRecords(lines: Line[]): Block[] {
  const blocks: Block[] = [];
  let type = 0;
  let counted = 0;
  for (const { line, text } of dataLines(lines, isSRecord, "an S-record")) {
    type = Number(text[1]);
    const record = Buffer.from(text.slice(2), "hex");
    const width = ADDRESS_BYTES[type];
    if (record[0] !== record.length - 1 || record[0] <= width) {
      throw new Error(`line ${line} does not have the length that it states`);
    }
    if (checksumOf(record.subarray(0, -1)) !== record.at(-1)) {
      throw new Error(`line ${line} fails its checksum`);
    }
    const address = record.readUintBE(1, width);
    if (holdsData(type)) {
      blocks.push({ address, bytes: record.subarray(1 + width, -1) });
      counted++;
    } else if (holdsCount(type) && address !== counted) {
      throw new Error(`line ${line} counts ${count(address, "record")}, but there are ${counted}`);
    } else if (!holdsCount(type)) counted = 0;
  }
  if (!type || holdsData(type)) throw new Error("it has no closing S-record, so it is cut short");
  return blocks;
}

function recordOf(type: number, address: number, data: Uint8Array = Buffer.of()): string {
  const width = ADDRESS_BYTES[type];
  const record = Buffer.alloc(width + data.length + 2);
  record[0] = record.length - 1;
  record.writeUintBE(address, 1, width);
  record.set(data, 1 + width);
  record[record.length - 1] = checksumOf(record);
  return `S${type}${record.toString("hex").toUpperCase()}\n`;
}

/** With the shortest addresses that reach the end. */
export function sRecordsOf(bytes: Uint8Array, start: number): string {
  const type = [1, 2].find((short) => start + bytes.length <= 256 ** ADDRESS_BYTES[short]) ?? 3;
  const records = [recordOf(0, 0)];
  for (let at = 0; at < bytes.length; at += BYTES_PER_RECORD) {
    records.push(recordOf(type, start + at, bytes.subarray(at, at + BYTES_PER_RECORD)));
  }
  // S9 ends S1, S8 ends S2 and S7 ends S3.
  records.push(recordOf(10 - type, 0));
  return records.join("");
}
