/** What an interrupted program, erase or status write leaves behind. */
import { SECTOR, eachPiece } from "./cells.js";
import type { Cells, Sector } from "./cells.js";
import type { Random } from "./random.js";
import type { Tear } from "../types.js";

/** For each byte of a sector from `offset` on, the bits that the operation was to change. */
interface Change {
  sector: Sector;
  offset: number;
  bits: Uint8Array;
}

/** Picks some of the `bits` of a byte. It sees each byte that was to change once, in order. */
type Picker = (bits: number) => number;

export function tearProgram(
  cells: Cells,
  address: number,
  bytes: Uint8Array,
  tear: Tear,
  random: Random,
): void {
  if (tear === "none") return;
  const changes: Change[] = [];
  eachPiece(address, bytes.length, (index, offset, length, done) => {
    const sector = cells.disturbed(index);
    const bits = new Uint8Array(length);
    for (let i = 0; i < length; i++) {
      bits[i] = ~bytes[done + i] & (sector.data[offset + i] | sector.doubtful(offset + i));
    }
    changes.push({ sector, offset, bits });
  });
  apply(changes, 0x00, tear, random);
}

export function tearErase(
  cells: Cells,
  address: number,
  size: number,
  tear: Tear,
  random: Random,
): void {
  if (tear === "none") return;
  const changes: Change[] = [];
  eachPiece(address, size, (index, offset, length) => {
    const sector = cells.existing(index);
    if (!sector) return;
    const bits = new Uint8Array(length);
    for (let i = 0; i < length; i++) {
      bits[i] = ~sector.data[offset + i] | sector.doubtful(offset + i);
    }
    changes.push({ sector, offset, bits });
  });
  apply(changes, 0xff, tear, random);
}

/** Which bits of a register take their new value. Registers have no weak bits. */
export function tearRegister(tear: Tear, random: Random): number {
  if (tear === "none" || tear === "looks-untouched") return 0;
  if (tear === "all" || tear === "looks-done") return 0xffff;
  return random.below(0x10000);
}

function apply(changes: Change[], goal: number, tear: Tear, random: Random): void {
  let bytes = 0;
  for (const { bits } of changes) for (let i = 0; i < bits.length; i++) if (bits[i]) bytes++;
  if (bytes === 0) return;

  const finished = finishedBits(tear, bytes, random);
  const doubtful = doubtfulBits(tear, bytes, random);
  for (const { sector, offset, bits } of changes) {
    let mask: Uint8Array | undefined;
    for (let i = 0; i < bits.length; i++) {
      if (bits[i] === 0) continue;
      sector.settle(offset + i, finished(bits[i]), goal);
      const weak = doubtful(bits[i]);
      if (weak === 0) continue;
      if (tear === "weak") sector.weaken(offset + i, weak);
      else (mask ??= new Uint8Array(SECTOR))[offset + i] = weak;
    }
    const disturbable = tear === "looks-done" && goal === 0xff;
    if (mask) sector.latent.push({ mask, powerOnsLeft: 2, disturbable });
  }
}

function finishedBits(tear: Tear, bytes: number, random: Random): Picker {
  if (tear === "all" || tear === "looks-done") return (bits) => bits;
  if (tear === "subset" || tear === "weak") return subset(bytes, random);
  let left = tear === "prefix" ? random.below(bytes) : 0;
  return (bits) => (left-- > 0 ? bits : 0);
}

function doubtfulBits(tear: Tear, bytes: number, random: Random): Picker {
  if (tear !== "weak" && tear !== "looks-done" && tear !== "looks-untouched") return () => 0;
  const some = subset(bytes, random);
  // However thin the subset, one byte gives a bit, so that the fault is never empty.
  let untilCertain = random.below(bytes);
  return (bits) => some(bits) | (untilCertain-- === 0 ? bits & -bits : 0);
}

/**
 * Takes each bit, or leaves each bit, with a chance of 1/2, 1/4, ... down to about one bit in the
 * whole operation. Nearly nothing and nearly everything are the cases that fool recovery code.
 */
function subset(bytes: number, random: Random): Picker {
  const halvings = 1 + random.below(Math.ceil(Math.log2(bytes)) + 2);
  const inverted = random.below(2) === 1;
  return (bits) => {
    let few = bits;
    for (let i = 0; i < halvings && few !== 0; i++) few &= random.byte();
    return inverted ? bits & ~few : few;
  };
}
