/** Puts a chip's description together from its tables, the corrections and safe assumptions. */

import type { Chip } from "../../../chips/chip.js";
import { addressingOf, THREE_BYTE_LIMIT } from "./addressing.js";
import { blockErasesOf, chipEraseOf, eraseTypesOf, programOf, wideReadsOf } from "./commands.js";
import { correctionFor, type Correction } from "./corrections.js";
import { check, type Bits, type Tables } from "./space.js";
import { blockLockLayout, statedLayout } from "./status.js";

/** What no table says, and the times that a table of 9 DWORDs leaves out. All err on the safe side. */
export const ASSUMED: Chip = {
  name: "SFDP chip",
  id: [],
  size: THREE_BYTE_LIMIT,
  pageSize: 256,
  maxHz: 50e6,
  slowReadHz: 25e6,
  program: { opcode: 0x02, typical: 700, max: 10e3, guessed: true },
  erases: [{ opcode: 0xc7, size: THREE_BYTE_LIMIT, typical: 40e6, max: 600e6, guessed: true }],
  wake: 100,
  powerUp: 10e3,
  statusWrite: { typical: 10e3, max: 1e6, guessed: true },
  protection: { mask: 0x3c, areas: [0] },
  sfdp: true,
};

function sizeOf(bits: Bits, jedecId: number, correction: Correction): number {
  const field = bits(2, 30, 0);
  const size = (bits(2, 31, 31) ? Math.pow(2, field) : field + 1) / 8;
  check(size >= 0x8000 && size <= 0x40000000 && size % 1 === 0 && !(size & (size - 1)), "density");
  // Within this range the last byte of the ID is the size as a power of two.
  const capacity = jedecId & 0xff;
  const idShowsSize = capacity >= 0x11 && capacity <= 0x19 && !correction.idHidesSize;
  check(!idShowsSize || size === 1 << capacity, "density for this ID");
  return size;
}

/** What DWORDs 10 to 16 add, beside the erase times. */
function extendedFacts(bits: Bits): Partial<Chip> {
  const pageSize = 1 << bits(11, 7, 4);
  check(pageSize <= 1024, "page size");
  const wake = (bits(14, 12, 8) + 1) * [0.128, 1, 8, 64][bits(14, 14, 13)];
  const program = programOf(bits);
  return {
    pageSize,
    program,
    // The table has no time for entering deep power-down; 10 µs covers the common parts.
    wake: bits(14, 31, 31) ? undefined : Math.max(wake, 10),
    // Nor has it one for a reset, which on some parts takes this long during an erase.
    reset: bits(16, 12, 12) ? 100e3 : undefined,
  };
}

function layoutOf(tables: Tables, correction: Correction, size: number): Partial<Chip> {
  if (correction.hasBlockLocks) return blockLockLayout(size);
  const layout = statedLayout(tables) || correction.statusLayout || {};
  const protection = correction.protectBits;
  return protection ? Object.assign({}, layout, { protection }) : layout;
}

/** A `jedecId` of 0 is an unknown one. The calls are not nested, to spare Espruino's stack. */
export function describeChip(jedecId: number, tables: Tables, inFourByteMode: boolean): Chip {
  const bits = tables.bits;
  const correction = correctionFor(jedecId);
  const size = sizeOf(bits, jedecId, correction);
  // Four lanes are offered only where the table says how QE is set, and it stays set.
  const quad = !!statedLayout(tables) && !correction.forgetsQuadEnable;
  const types = eraseTypesOf(tables);
  const erases = blockErasesOf(tables, types, size);
  const wideReads = wideReadsOf(bits, quad);
  const chip: Chip = Object.assign({}, ASSUMED, {
    name: jedecId ? `SFDP chip ${jedecId.toString(16).padStart(6, "0")}` : ASSUMED.name,
    id: jedecId ? [jedecId >> 16, (jedecId >> 8) & 0xff, jedecId & 0xff] : [],
    size,
    // A short table says only whether pages have 64 bytes or more. Such chips have 256.
    pageSize: bits(1, 2, 2) ? 256 : 1,
    erases,
    wideReads,
  });
  const extended = tables.extended ? extendedFacts(bits) : {};
  const layout = layoutOf(tables, correction, size);
  Object.assign(chip, extended, layout);
  const addressing = addressingOf(chip, tables, types, correction, inFourByteMode);
  Object.assign(chip, addressing);
  if (correction.lacksChipErase) return chip;
  const chipErase = chipEraseOf(tables, size);
  return Object.assign(chip, { erases: chip.erases.concat([chipErase]) });
}
