/**
 * The layouts of the status registers. SFDP has no protection table, so with any bit of a `mask`
 * set, some unknown part of the chip may be protected.
 */

import type { Chip } from "../../../chips/chip.js";
import type { Tables } from "./space.js";

/** No QE bit. On Micron parts S6 is BP3. */
export const BP3_IN_S6: Partial<Chip> = { protection: { mask: 0x7c, areas: [0] } };

/** QE in S9, and CMP in S14, which protects everything when no other bit is set. */
export const SECOND_REGISTER: Partial<Chip> = {
  quadEnable: 0x200,
  statusHigh: 0x35,
  protection: { mask: 0x403c, areas: [0] },
};

/** The same bits, but 01h takes one byte only. */
export const SEPARATE_REGISTERS: Partial<Chip> = {
  quadEnable: 0x200,
  statusHigh: 0x35,
  statusHighWrite: 0x31,
  protection: { mask: 0x403c, areas: [0] },
};

/** What the quad enable requirements of DWORD 15 imply, if there are any that the driver knows. */
export function statedLayout(tables: Tables): Partial<Chip> | undefined {
  const method = tables.extended ? tables.bits(15, 22, 20) : undefined;
  if (method === 0) return BP3_IN_S6;
  if (method === 2) return { quadEnable: 0x40 };
  // For 1 and 4 the standard names no opcode that reads the second register, but chips have 35h.
  // With 1 there is no other way to keep QE: a write of one byte clears the second.
  if (method === 1 || method === 4 || method === 5) return SECOND_REGISTER;
  if (method === 6) return SEPARATE_REGISTERS;
}

/** The SST26 has a lock for each 64 KiB, and 16 more bits for the small blocks at its ends. */
export function blockLockLayout(size: number): Partial<Chip> {
  const blockLocks = { unlock: 0x98, read: 0x72, bytes: size / 0x10000 / 8 + 2 };
  return { protection: { mask: 0, areas: [0], blockLocks, relocks: true } };
}
