/** UF2, which the Moddable SDK builds for the Pico and the nRF52: blocks of 512 bytes. */

import { count } from "../display.js";
import type { Block } from "./blocks.js";

const BLOCK = 512;
const START = Buffer.from("5546320a57515d9e", "hex");
const END = 0x0ab16f30;
const FIELD = { flags: 8, address: 12, size: 16, total: 24, family: 28, data: 32, end: 508 };
const NOT_FOR_FLASH = 0x1;
const HOLDS_FILES = 0x1000;
const HAS_FAMILY = 0x2000;

/** By its first block and its last, because a chip may well have a UF2 file stored at its start. */
export function isUf2(file: Buffer): boolean {
  const last = Math.max(Math.floor(file.length / BLOCK) - 1, 0) * BLOCK;
  return [0, last].every((at) => file.subarray(at, at + START.length).equals(START));
}

export function parseUf2(file: Buffer): Block[] {
  if (file.length % BLOCK) throw new Error("its last UF2 block is cut short");
  const blocks: Block[] = [];
  const families = new Set<number>();
  const present = file.length / BLOCK;
  for (let index = 0; index < present; index++) {
    const block = file.subarray(index * BLOCK, (index + 1) * BLOCK);
    const read = (field: keyof typeof FIELD) => block.readUint32LE(FIELD[field]);
    const end = FIELD.data + read("size");
    if (!isUf2(block) || read("end") !== END || end > FIELD.end) {
      throw new Error(`UF2 block ${index} is damaged`);
    }
    if (read("total") > present) {
      throw new Error(`it has ${present} of its ${count(read("total"), "UF2 block")}`);
    }
    if (read("flags") & HOLDS_FILES) throw new Error("this UF2 holds files, and no image");
    if (read("flags") & NOT_FOR_FLASH) continue;
    if (read("flags") & HAS_FAMILY) families.add(read("family"));
    blocks.push({ address: read("address"), bytes: block.subarray(FIELD.data, end) });
  }
  if (families.size > 1) {
    throw new Error(`this UF2 is for ${families.size} kinds of processor; take the build's .bin`);
  }
  return blocks;
}
