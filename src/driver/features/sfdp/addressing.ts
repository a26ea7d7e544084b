/**
 * How to reach past 16 MiB. Opcodes that always take four address bytes are best: they leave the
 * chip in the mode that a boot ROM expects, and a dip in the supply cannot undo them.
 */

import type { Chip } from "../../../chips/chip.js";
import { fail } from "../../../common/errors.js";
import type { EraseType } from "./commands.js";
import type { Correction } from "./corrections.js";
import { check, type Tables } from "./space.js";

export const THREE_BYTE_LIMIT = 0x1000000;

/** The values of the address bytes field of DWORD 1. */
const ONLY_THREE = 0;
const ONLY_FOUR = 2;
const RESERVED = 3;

/** The reads and the page program, in the order of their bits in the 4-byte instruction table. */
const FLAGGED = [0x03, 0x0b, 0x3b, 0xbb, 0x6b, 0xeb, 0x02];
const FIRST_ERASE_FLAG = 9;

/** The 4-byte form of each opcode. */
const TWINS: Record<number, number | undefined> = {
  0x03: 0x13,
  0x0b: 0x0c,
  0x3b: 0x3c,
  0xbb: 0xbc,
  0x6b: 0x6c,
  0xeb: 0xec,
  0x02: 0x12,
  0x20: 0x21,
  0x52: 0x5c,
  0xd8: 0xdc,
};

/** The opcodes whose 4-byte form the instruction table lists. */
function listedOpcodes(table: number[], types: EraseType[]): number[] {
  const opcodes = FLAGGED.filter((_, flag) => (table[0] >> flag) & 1);
  for (const type of types) {
    // Some tables give a 3-byte opcode here, so only the usual 4-byte one is believed.
    const isUsual = ((table[1] >> (8 * type.slot)) & 0xff) === TWINS[type.opcode];
    if (isUsual && (table[0] >> (FIRST_ERASE_FLAG + type.slot)) & 1) opcodes.push(type.opcode);
  }
  return opcodes;
}

/** The same, where there is no list. */
function assumedOpcodes(tables: Tables, correction: Correction): number[] {
  const announced =
    tables.fourByteTable ||
    (tables.extended && tables.bits(16, 29, 29)) ||
    correction.hasFourByteOpcodes ||
    (correction.hasFourByteOpcodesWithQpi && tables.bits(5, 4, 4));
  // 5Ch cannot be assumed: the W25Q256JV has all the others and not that.
  return announced ? FLAGGED.concat([0x20, 0xd8]) : [];
}

function twinsOf<T extends { opcode: number }>(commands: readonly T[], twinned: number[]): T[] {
  const twins: T[] = [];
  for (const command of commands) {
    if (!twinned.includes(command.opcode)) continue;
    const twin = Object.assign({}, command, { opcode: TWINS[command.opcode] });
    twins.push(twin);
  }
  return twins;
}

/** Nothing, if the chip would lose a command that it needs, or its smallest erase. */
function byOpcodes(chip: Chip, twinned: number[]): Partial<Chip> | undefined {
  const needed = [0x03, 0x0b, chip.program.opcode, chip.erases[0].opcode];
  for (const opcode of needed) if (!twinned.includes(opcode)) return undefined;
  const programs = twinsOf([chip.program], twinned);
  const erases = twinsOf(chip.erases, twinned);
  const wideReads = twinsOf(chip.wideReads || [], twinned);
  const reads = { slow: 0x13, fast: 0x0c };
  return { addressBytes: 4, reads, program: programs[0], erases, wideReads };
}

/** DWORD 16 says whether B7h needs a write enable. Without that DWORD, it gets one. */
function byMode(tables: Tables): Partial<Chip> {
  const needsEnable = !tables.extended || tables.bits(16, 25, 25);
  if (!needsEnable && !tables.bits(16, 24, 24)) {
    fail("UNSUPPORTED", "the chip has neither 4-byte opcodes nor B7h for 4-byte addresses");
  }
  return { addressBytes: 4, addressMode: true, startup: needsEnable ? [0x06, 0xb7, 0x04] : [0xb7] };
}

/** What changes in `chip`, which has 3-byte opcodes and as yet no chip erase. */
export function addressingOf(
  chip: Chip,
  tables: Tables,
  types: EraseType[],
  correction: Correction,
  inFourByteMode: boolean,
): Partial<Chip> {
  const kind = tables.bits(1, 18, 17);
  const large = chip.size > THREE_BYTE_LIMIT;
  const unreachable = large && kind === ONLY_THREE && !correction.hasFourByteOpcodes;
  check(kind !== RESERVED && !unreachable, "address length");
  if (kind === ONLY_FOUR) return { addressBytes: 4 };
  if (!large && !inFourByteMode) return {};
  const list = tables.fourByteTable;
  const twinned =
    list && list.length ? listedOpcodes(list, types) : assumedOpcodes(tables, correction);
  return byOpcodes(chip, twinned) || byMode(tables);
}
