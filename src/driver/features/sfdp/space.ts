/** Finds the parameter tables in a chip's SFDP address space. */

import { fail } from "../../../common/errors.js";
import type { ReadSfdp } from "../../identify.js";

/** `bits(n, high, low)` is that field of DWORD n, numbered from 1 as in the standard. */
export type Bits = (dword: number, high: number, low: number) => number;

/** @internal */
export interface Tables {
  /** The basic flash parameter table. */
  bits: Bits;
  /** It has DWORDs 10 to 16, which the first JESD216 lacks. */
  extended: boolean;
  hasSectorMap: boolean;
  /** The two DWORDs of the 4-byte instruction table. Empty if it is announced but not there. */
  fourByteTable?: number[];
}

const SIGNATURE = 0x50444653;
const BASIC_TABLE = 0xff00;
const SECTOR_MAP_TABLE = 0xff81;
const FOUR_BYTE_TABLE = 0xff84;
const BLANK = 0xffffffff;
const MOST_HEADERS = 16;

export function check(holds: unknown, what: string): void {
  if (!holds) fail("CORRUPT", `the SFDP table has no valid ${what}`);
}

function dwordsOf(bytes: Uint8Array): number[] {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const dwords = [];
  for (let at = 0; at + 4 <= bytes.length; at += 4) dwords.push(view.getUint32(at, true));
  return dwords;
}

function wholeDwords(bytes: Uint8Array, count: number): number[] {
  check(bytes.length === 4 * count, "end");
  return dwordsOf(bytes);
}

/**
 * Gives `read` itself, or nothing if the chip has no SFDP, or a stand-in for `read` if the chip is
 * in 4-byte mode and wants four address bytes for 5Ah too. Such a chip takes the dummy byte, 00h,
 * for the end of the address, and the first byte of the answer for its dummy byte. So it can be
 * read from any multiple of 256 without a change to its mode.
 */
export function sfdpReader(read: ReadSfdp): ReadSfdp | undefined {
  const start = read(0, 5);
  if (dwordsOf(start)[0] === SIGNATURE) return read;
  if (dwordsOf(start.subarray(1))[0] !== SIGNATURE) return undefined;
  return (address, length) => {
    const skipped = (address & 0xff) + 1;
    const bytes = read(address >> 8, skipped + length);
    return new Uint8Array(bytes.subarray(skipped));
  };
}

/** @internal */
interface Directory {
  basicAddress: number;
  basicLength: number;
  fourByteAddress?: number;
  hasSectorMap: boolean;
}

/** Takes the longest basic table. Its length counts, because some chips misstate its revision. */
function directoryOf(headers: number[]): Directory {
  const found: Directory = { basicAddress: 0, basicLength: 0, hasSectorMap: false };
  for (let i = 0; i < headers.length; i += 2) {
    const id = ((headers[i + 1] >>> 24) << 8) | (headers[i] & 0xff);
    const major = (headers[i] >> 16) & 0xff;
    const length = headers[i] >>> 24;
    const address = headers[i + 1] & 0xffffff;
    if (id === SECTOR_MAP_TABLE) found.hasSectorMap = true;
    if (id === FOUR_BYTE_TABLE && major === 1 && length >= 2) found.fourByteAddress = address;
    if (id === BASIC_TABLE && major === 1 && length > found.basicLength) {
      found.basicLength = length;
      found.basicAddress = address;
    }
  }
  const address = found.basicAddress;
  check(found.basicLength >= 9 && address >= 16 && address % 4 === 0, "basic table");
  return found;
}

/** Each read is a statement of its own: on Espruino a nested call would overrun a small stack. */
export function readTables(read: ReadSfdp): Tables {
  let bytes = read(0, 8);
  const header = wholeDwords(bytes, 2);
  check(header[0] === SIGNATURE, "signature");
  check(((header[1] >> 8) & 0xff) === 1, "revision");

  const headers = Math.min(((header[1] >> 16) & 0xff) + 1, MOST_HEADERS);
  bytes = read(8, 8 * headers);
  const directory = directoryOf(wholeDwords(bytes, 2 * headers));

  const extended = directory.basicLength >= 16;
  const count = extended ? 16 : 9;
  bytes = read(directory.basicAddress, 4 * count);
  const basic = wholeDwords(bytes, count);
  check(basic[count - 1] !== BLANK, "end");
  const bits: Bits = (dword, high, low) => (basic[dword - 1] << (31 - high)) >>> (31 - high + low);

  const tables: Tables = { bits, extended, hasSectorMap: directory.hasSectorMap };
  if (directory.fourByteAddress === undefined) return tables;
  bytes = read(directory.fourByteAddress, 8);
  const dwords = dwordsOf(bytes);
  // A saved dump often ends before this table, or fills the place with FFh.
  tables.fourByteTable = dwords.length === 2 && dwords[0] !== BLANK ? dwords : [];
  return tables;
}
