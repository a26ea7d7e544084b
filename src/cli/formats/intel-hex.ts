import intelHex from "nrf-intel-hex";
import { address, size } from "../display.js";
import { filledLines } from "./text.js";

// The package assigns the class to module.exports, but declares it as a default export.
const MemoryMap = intelHex as unknown as typeof intelHex.default;

const RECORD = /^:(?:[\dA-F]{2}){5,260}$/;
const DATA_RECORD = /^:.{6}00/;
const LINEAR_ADDRESS_RECORD = /^:02000004.{6}$/;
const UPPER_HALF = 0x80000000;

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

/** The bytes from the lowest address to the highest, with FFh in the gaps. */
export function parseIntelHex(
  file: Uint8Array,
  limit: number,
): { base: number; bytes: Uint8Array } {
  const { records, moved } = moveToLowerHalf(
    filledLines(file).map(({ line, text }) => {
      const record = text.toUpperCase();
      if (!RECORD.test(record)) throw new Error(`line ${line} is not an Intel HEX record`);
      return record;
    }),
  );
  if (!records.length) throw new Error("the file is empty");
  const memory = MemoryMap.fromHex(records.join("\n"));
  const blocks = [...memory].filter(([, bytes]) => bytes.length);
  if (!blocks.length) throw new Error("it holds no data");

  const start = blocks[0][0];
  const [lastAt, last] = blocks[blocks.length - 1];
  const length = lastAt + last.length - start;
  const base = start + moved;
  if (length > limit) {
    const span = `${address(base)} to ${address(base + length - 1)}`;
    throw new Error(
      `its data spans ${span}, past the limit of ${size(limit)}; remove the distant section`,
    );
  }
  return { base, bytes: memory.slicePad(start, length) };
}
