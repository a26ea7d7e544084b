import intelHex from "nrf-intel-hex";
import { address } from "../display.js";
import type { Block } from "./blocks.js";
import { dataLines } from "./console.js";
import type { Line } from "./text.js";

// The package assigns the class to module.exports, but declares it as a default export.
const MemoryMap = intelHex as unknown as typeof intelHex.default;

const RECORD = /^:(?:[\dA-F]{2}){5,260}$/i;
const DATA_RECORD = /^:.{6}00/;
const LINEAR_ADDRESS_RECORD = /^:02000004.{6}$/;
const UPPER_HALF = 0x80000000;
const BYTES_PER_RECORD = 32;

/**
 * The parser's addresses are signed, and memory-mapped flash often lies in the upper 2 GiB.
 * Such a file is moved down by flipping the top bit of each address, and so of its checksum.
 */
function moveToLowerHalf(records: string[]): { records: string[]; moved: number } {
  const isHigh = (record: string) => LINEAR_ADDRESS_RECORD.test(record) && record[9] >= "8";
  if (!records.some(isHigh)) return { records, moved: 0 };
  let high = false;
  const lowered = records.map((record) => {
    if (LINEAR_ADDRESS_RECORD.test(record)) high = isHigh(record);
    if (!high && DATA_RECORD.test(record)) {
      throw new Error(`it has data on both sides of ${address(UPPER_HALF)}; keep only one`);
    }
    if (!isHigh(record)) return record;
    const bytes = Buffer.from(record.slice(1), "hex");
    bytes[4] ^= 0x80;
    bytes[6] ^= 0x80;
    return `:${bytes.toString("hex")}`;
  });
  return { records: lowered, moved: UPPER_HALF };
}

export const isIntelHexRecord = (text: string) => RECORD.test(text);

export function parseIntelHex(lines: Line[]): Block[] {
  const { records, moved } = moveToLowerHalf(
    dataLines(lines, isIntelHexRecord, "an Intel HEX record").map(({ text }) => text.toUpperCase()),
  );
  if (!records.length) throw new Error("it holds no Intel HEX record");
  const memory = MemoryMap.fromHex(records.join("\n"));
  return [...memory].map(([start, bytes]) => ({ address: start + moved, bytes }));
}

/** Erased bytes are written too: a programmer may leave alone what the file leaves out. */
export function intelHexOf(bytes: Uint8Array, start: number): string {
  return `${new MemoryMap([[start, bytes]]).asHexString(BYTES_PER_RECORD)}\n`;
}
