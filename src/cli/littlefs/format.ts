/** What reading and writing littlefs 2 have in common. The layout is in littlefs's SPEC.md. */

import { crc32 } from "node:zlib";

export const MAGIC = "littlefs";
/** After the revision count and the first tag. */
export const MAGIC_OFFSET = 8;
/** The size of a tag, a revision count, a checksum and the number of a block. */
export const WORD = 4;
export const NO_BLOCK = 0xffffffff;
/** The id of a tag that belongs to no entry. */
export const NO_ID = 0x3ff;
/** The length of a tag that takes back an earlier one. All other lengths are less. */
export const DELETED = 0x3ff;

/** The types of tags. */
export const TYPE = {
  fileName: 0x001,
  directoryName: 0x002,
  superblockName: 0x0ff,
  directoryStruct: 0x200,
  inlineStruct: 0x201,
  skipListStruct: 0x202,
  create: 0x401,
  delete: 0x4ff,
  checksum: 0x500,
  softTail: 0x600,
  hardTail: 0x601,
  moveState: 0x7ff,
} as const;

/** The two blocks that take turns to hold one piece of metadata. */
export type Pair = readonly [number, number];

export const FIRST_PAIR: Pair = [0, 1];

/** In bytes, of whole blocks. */
export interface Usage {
  size: number;
  used: number;
  free: number;
}

export function usageOf(blockSize: number, blockCount: number, usedBlocks: number): Usage {
  const size = blockSize * blockCount;
  const used = Math.min(blockSize * usedBlocks, size);
  return { size, used, free: size - used };
}

/** littlefs leaves out the final inversion of zlib's CRC. */
export function checksumOf(commit: Uint8Array): number {
  return ~crc32(commit) >>> 0;
}

/** A file's block `index` starts with this many links: to the blocks 1, 2, 4… before it. */
export function linksIn(index: number): number {
  return index && 32 - Math.clz32(index & -index);
}

/** Where block `index` of a file starts in that file. */
export function startOfBlock(index: number, blockSize: number): number {
  let links = 0;
  for (let step = 1; step < index; step *= 2) links += Math.floor((index - 1) / step);
  return index * blockSize - links * WORD;
}

/** How many blocks a file has, unless it is inline. */
export function blocksFor(size: number, blockSize: number): number {
  // A block has fewer than two links on average, so this is not too few.
  let blocks = Math.ceil(size / (blockSize - 2 * WORD));
  while (blocks && startOfBlock(blocks - 1, blockSize) >= size) blocks--;
  return blocks;
}
