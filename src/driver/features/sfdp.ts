/** Builds a chip description from the JESD216 basic flash parameter table. */

import type { Chip, EraseCommand, WideCommand } from "../../chips/chip.js";
import { fail } from "../../common/errors.js";
import type { Lanes } from "../../hal/index.js";
import { toBytes } from "../../common/values.js";
import type { Discovery } from "../open.js";
import type { ReadSfdp } from "../identify.js";

/** `bits(n, high, low)` is that field of DWORD n, numbered from 1 as in the standard. */
type Bits = (dword: number, high: number, low: number) => number;

const SIGNATURE = 0x50444653;
const BASIC_TABLE = 0xff00;
const SECTOR_MAP_TABLE = 0xff81;
const THREE_BYTE_LIMIT = 0x1000000;
const WINBOND = 0xef;
/** The maxima in a table are rounded, and can fall below those of the datasheet. */
const MARGIN = 2;

/** The GPR25L1603E and LE25S80FD do not define 5Ah, and the first may enter a hidden mode on it. */
const WITHOUT_SFDP = [0xc22415, 0x621614];

/** Erase opcodes in use, with the least and most that each is known to erase as powers of two. */
const KNOWN_ERASES = [
  [0x81, 8, 8],
  [0x20, 12, 12],
  [0xd7, 12, 12],
  [0x52, 15, 15],
  [0xd8, 15, 18],
];

/** What no table says, and the times that a table of 9 DWORDs leaves out. All err on the safe side. */
const ASSUMED: Chip = {
  name: "SFDP chip",
  id: [],
  size: THREE_BYTE_LIMIT,
  pageSize: 256,
  maxHz: 50e6,
  slowReadHz: 25e6,
  program: { opcode: 0x02, typical: 700, max: 10e3 },
  erases: [{ opcode: 0xc7, size: THREE_BYTE_LIMIT, typical: 40e6, max: 600e6 }],
  wake: 100,
  powerUp: 10e3,
  statusWrite: { typical: 10e3, max: 1e6 },
  // With any of these bits set, some unknown part of the chip may be protected.
  protection: { mask: 0x3c, areas: [0] },
  sfdp: true,
};

function check(holds: unknown, what: string): void {
  if (!holds) fail("CORRUPT", `the SFDP table has no valid ${what}`);
}

function readDwords(read: ReadSfdp, address: number, count: number): number[] {
  const bytes = read(address, 4 * count);
  check(bytes.length === 4 * count, "end");
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const dwords = [];
  for (let i = 0; i < count; i++) dwords.push(view.getUint32(4 * i, true));
  return dwords;
}

/** The longest basic table. Its length counts, because some chips misstate its revision. */
function readBasicTable(read: ReadSfdp): number[] {
  const header = readDwords(read, 0, 2);
  check(header[0] === SIGNATURE, "signature");
  check(((header[1] >> 8) & 0xff) === 1, "revision");
  let address = 0;
  let length = 0;
  for (let i = 0; i <= Math.min((header[1] >> 16) & 0xff, 15); i++) {
    const entry = readDwords(read, 8 + 8 * i, 2);
    const id = ((entry[1] >>> 24) << 8) | (entry[0] & 0xff);
    if (id === SECTOR_MAP_TABLE) fail("UNSUPPORTED", "the chip's sectors are not uniform");
    if (id === BASIC_TABLE && ((entry[0] >> 16) & 0xff) === 1 && entry[0] >>> 24 > length) {
      length = entry[0] >>> 24;
      address = entry[1] & 0xffffff;
    }
  }
  check(length >= 9 && address >= 16 && address % 4 === 0, "basic table");
  const table = readDwords(read, address, length < 16 ? 9 : 16);
  check(table[table.length - 1] !== 0xffffffff, "end");
  return table;
}

function sizeOf(bits: Bits, jedecId: number): number {
  const field = bits(2, 30, 0);
  const size = (bits(2, 31, 31) ? Math.pow(2, field) : field + 1) / 8;
  check(size >= 0x8000 && size <= 0x40000000 && size % 1 === 0 && !(size & (size - 1)), "density");
  // Within this range the last byte of the ID is the size as a power of two.
  const capacity = jedecId & 0xff;
  check(capacity < 0x11 || capacity > 0x19 || size === 1 << capacity, "density for this ID");
  return size;
}

function erasesOf(bits: Bits, timed: boolean, chipSize: number): EraseCommand[] {
  const erases: EraseCommand[] = [];
  const factor = timed ? MARGIN * 2 * (bits(10, 3, 0) + 1) : 20;
  const add = (opcode: number, size: number, typical: number) =>
    erases.push({ opcode, size, typical, max: typical * factor });

  for (let type = 0; type < 4; type++) {
    const field = bits(8 + (type >> 1), 16 * (type & 1) + 15, 16 * (type & 1));
    const power = field & 0xff;
    if (!power) continue;
    // A garbled opcode could be any command, a chip erase among them.
    const known = KNOWN_ERASES.find((erase) => erase[0] === field >> 8);
    check(known && power >= known[1] && power <= known[2], "erase command");
    const low = 4 + 7 * type;
    const typical = timed
      ? (bits(10, low + 4, low) + 1) * [1e3, 16e3, 128e3, 1e6][bits(10, low + 6, low + 5)]
      : 40e3 + 4 * (1 << power);
    if (1 << power < chipSize) add(field >> 8, 1 << power, typical);
  }
  check(erases.length, "erase command");
  erases.sort((a, b) => a.size - b.size);
  const typical = timed
    ? (bits(11, 28, 24) + 1) * [16e3, 256e3, 4e6, 64e6][bits(11, 30, 29)]
    : 4 * chipSize;
  add(0xc7, chipSize, typical);
  return erases;
}

function wideReadsOf(bits: Bits, quad: boolean): WideCommand[] {
  const reads: WideCommand[] = [];
  const add = (flag: number, dword: number, low: number, addressLanes: Lanes, lanes: Lanes) => {
    if (!bits(1, flag, flag) || (lanes === 4 && !quad)) return;
    const opcode = bits(dword, low + 15, low + 8);
    check([0x3b, 0xbb, 0x6b, 0xeb].includes(opcode), "read command");
    const modeClocks = bits(dword, low + 7, low + 5);
    const dummy = bits(dword, low + 4, low) + modeClocks;
    const modeByte = modeClocks > 0 && dummy >= 8 / addressLanes;
    reads.push({ opcode, addressLanes, lanes, dummy, modeByte });
  };
  add(16, 4, 0, 1, 2);
  add(20, 4, 16, 2, 2);
  add(22, 3, 16, 1, 4);
  add(21, 3, 0, 4, 4);
  return reads;
}

function addressingOf(bits: Bits, timed: boolean, size: number): Partial<Chip> {
  const ONLY_THREE = 0;
  const ONLY_FOUR = 2;
  const kind = bits(1, 18, 17);
  check(kind !== 3 && (kind !== ONLY_THREE || size <= THREE_BYTE_LIMIT), "address length");
  if (kind === ONLY_FOUR) return { addressBytes: 4 };
  if (size <= THREE_BYTE_LIMIT) return {};
  if (timed && bits(16, 24, 24) && !bits(16, 25, 25)) return { addressBytes: 4, startup: [0xb7] };
  if (timed && !bits(16, 25, 25)) fail("UNSUPPORTED", "the chip has no B7h for 4-byte addresses");
  return { addressBytes: 4, startup: [0x06, 0xb7, 0x04] };
}

/** Four lanes are offered only where QE can be read back, and so changed without harm. */
function quadEnableOf(bits: Bits, jedecId: number): Partial<Chip> | undefined {
  const requirement = bits(15, 22, 20);
  // S6 is then no QE bit. On Micron parts it is BP3.
  if (requirement === 0) return { protection: { mask: 0x7c, areas: [0] } };
  if (requirement === 2) return { quadEnable: 0x40 };
  // For 1 and 4 the standard names no opcode that reads the second register. Winbond's is 35h.
  if (
    requirement === 5 ||
    (jedecId >> 16 === WINBOND && (requirement === 1 || requirement === 4))
  ) {
    // These chips have CMP in S14, which protects everything when no other bit is set.
    return { quadEnable: 0x200, statusHigh: 0x35, protection: { mask: 0x403c, areas: [0] } };
  }
}

function timingOf(bits: Bits): Partial<Chip> {
  const pageSize = 1 << bits(11, 7, 4);
  check(pageSize <= 1024, "page size");
  const typical = (bits(11, 12, 8) + 1) * (bits(11, 13, 13) ? 64 : 8);
  const wake = (bits(14, 12, 8) + 1) * [0.128, 1, 8, 64][bits(14, 14, 13)];
  return {
    pageSize,
    program: { opcode: 0x02, typical, max: typical * MARGIN * 2 * (bits(11, 3, 0) + 1) },
    // The table has no time for entering deep power-down; 10 µs covers the common parts.
    wake: bits(14, 31, 31) ? undefined : Math.max(wake, 10),
    // Nor has it one for a reset, which on some parts takes this long during an erase.
    reset: bits(16, 12, 12) ? 100e3 : undefined,
  };
}

function describe(jedecId: number, read: ReadSfdp): Chip {
  const table = readBasicTable(read);
  const bits: Bits = (dword, high, low) => (table[dword - 1] << (31 - high)) >>> (31 - high + low);
  const timed = table.length >= 16;
  const size = sizeOf(bits, jedecId);
  const quad = timed ? quadEnableOf(bits, jedecId) : undefined;
  const found = {
    name: jedecId ? `SFDP chip ${jedecId.toString(16).padStart(6, "0")}` : ASSUMED.name,
    id: jedecId ? [jedecId >> 16, (jedecId >> 8) & 0xff, jedecId & 0xff] : [],
    size,
    // A short table says only whether pages have 64 bytes or more. Such chips have 256.
    pageSize: bits(1, 2, 2) ? 256 : 1,
    erases: erasesOf(bits, timed, size),
    wideReads: wideReadsOf(bits, !!quad),
  };
  const addressing = addressingOf(bits, timed, size);
  return Object.assign({}, ASSUMED, found, timed ? timingOf(bits) : {}, addressing, quad || {});
}

/** The chip that an SFDP image describes. With its JEDEC ID the size is checked against that. */
export function parseSfdp(bytes: Uint8Array, jedecId?: number): Chip {
  const table = toBytes(bytes, "table");
  return describe(jedecId || 0, (address, length) => table.subarray(address, address + length));
}

/** The `discover` option of `openFlash`: opens any chip that has SFDP tables. */
export const sfdp: Discovery = {
  worstCase: ASSUMED,
  describe: (jedecId, read) => {
    const hasTable = !WITHOUT_SFDP.includes(jedecId) && readDwords(read, 0, 1)[0] === SIGNATURE;
    return hasTable ? describe(jedecId, read) : undefined;
  },
};
