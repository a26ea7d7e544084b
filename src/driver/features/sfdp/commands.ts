/** The program, erase and wide read commands of the basic table, with their times. */

import type { EraseCommand, ProgramCommand, WideCommand } from "../../../chips/chip.js";
import { fail } from "../../../common/errors.js";
import type { Lanes } from "../../../hal/index.js";
import { check, type Bits, type Tables } from "./space.js";

/** The maxima in a table are rounded, and can fall below those of the datasheet. */
const MARGIN = 2;
/** How many times as long as a guess an erase may take. */
const GUESS_MARGIN = 20;

/** For each erase opcode in use, the least and most that it is known to erase as powers of two. */
const KNOWN_ERASES: Record<number, number[] | undefined> = {
  0x81: [8, 8],
  0x20: [12, 12],
  0xd7: [12, 12],
  0x52: [15, 15],
  0xd8: [15, 18],
};
const BLOCK_ERASE = 0xd8;
const SECTOR_POWER = 12;
const UNIFORM_SECTORS = 1;

/** @internal */
export interface EraseType {
  opcode: number;
  /** The size as a power of two. */
  power: number;
  /** Its place in DWORDs 8 and 9, from 0. */
  slot: number;
}

/** The erases that do the same at every address. */
export function eraseTypesOf(tables: Tables): EraseType[] {
  const types: EraseType[] = [];
  let blockSizes = 0;
  for (let slot = 0; slot < 4; slot++) {
    const field = tables.bits(8 + (slot >> 1), 16 * (slot & 1) + 15, 16 * (slot & 1));
    const type = { opcode: field >> 8, power: field & 0xff, slot };
    if (type.power) types.push(type);
    if (type.power && type.opcode === BLOCK_ERASE) blockSizes++;
  }
  if (!tables.hasSectorMap && blockSizes <= 1) return types;
  // The size of a block depends on its address, but a 4 KiB erase may still work everywhere.
  if (tables.bits(1, 1, 0) !== UNIFORM_SECTORS) {
    fail("UNSUPPORTED", "the chip's sectors are not uniform");
  }
  return types.filter((type) => type.power === SECTOR_POWER);
}

function erase(tables: Tables, opcode: number, size: number, typical: number): EraseCommand {
  if (!tables.extended)
    return { opcode, size, typical, max: typical * GUESS_MARGIN, guessed: true };
  const multiplier = tables.bits(10, 3, 0);
  return { opcode, size, typical, max: typical * MARGIN * 2 * (multiplier + 1) };
}

/** Smallest first, without the chip erase. */
export function blockErasesOf(
  tables: Tables,
  types: EraseType[],
  chipSize: number,
): EraseCommand[] {
  const bits = tables.bits;
  const erases = [];
  for (const type of types) {
    // A garbled opcode could be any command, a chip erase among them.
    const known = KNOWN_ERASES[type.opcode];
    check(known && type.power >= known[0] && type.power <= known[1], "erase command");
    const size = 1 << type.power;
    const low = 4 + 7 * type.slot;
    const typical = tables.extended
      ? (bits(10, low + 4, low) + 1) * [1e3, 16e3, 128e3, 1e6][bits(10, low + 6, low + 5)]
      : 40e3 + 4 * size;
    const command = erase(tables, type.opcode, size, typical);
    if (size < chipSize) erases.push(command);
  }
  check(erases.length, "erase command");
  return erases.sort((a, b) => a.size - b.size);
}

export function chipEraseOf(tables: Tables, size: number): EraseCommand {
  const bits = tables.bits;
  const typical = tables.extended
    ? (bits(11, 28, 24) + 1) * [16e3, 256e3, 4e6, 64e6][bits(11, 30, 29)]
    : 4 * size;
  return erase(tables, 0xc7, size, typical);
}

/** DWORD 11 times a whole page, the first byte, and each further byte. */
export function programOf(bits: Bits): ProgramCommand {
  const typical = (bits(11, 12, 8) + 1) * (bits(11, 13, 13) ? 64 : 8);
  const firstByte = (bits(11, 17, 14) + 1) * (bits(11, 18, 18) ? 8 : 1);
  const perByte = (bits(11, 22, 19) + 1) * (bits(11, 23, 23) ? 8 : 1);
  const max = typical * MARGIN * 2 * (bits(11, 3, 0) + 1);
  return { opcode: 0x02, typical, max, base: Math.max(firstByte - perByte, 0), perByte };
}

export function wideReadsOf(bits: Bits, quad: boolean): WideCommand[] {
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
