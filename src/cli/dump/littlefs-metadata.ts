/**
 * Reads one metadata block of littlefs 2, as far as it takes to place a file system.
 * The layout is in littlefs's SPEC.md.
 */

import { crc32 } from "node:zlib";

export const MAGIC = "littlefs";
/** After the revision count and the first tag. */
export const MAGIC_OFFSET = 8;

export interface Superblock {
  version: string;
  blockSize: number;
  blockCount: number;
  nameMax: number;
  fileMax: number;
  attrMax: number;
}

/** What a block holds after its last whole commit. */
export interface Metadata {
  revision: number;
  /** Whether any file, directory or superblock is named in it. */
  hasNames: boolean;
  superblock?: Superblock;
  /** The two blocks of the next pair in the list of all metadata. */
  tail?: number[];
}

const WORD = 4;
const NO_BLOCK = 0xffffffff;
const DELETED = 0x3ff;
const SUPERBLOCK_SIZE = 24;

const SUPERBLOCK_NAME = 0x0ff;
const INLINE_STRUCT = 0x201;
const isName = (type: number) => type >> 8 === 0;
const isChecksum = (type: number) => type >> 7 === 0x500 >> 7;
const isTail = (type: number) => type >> 8 === 6;

function decodeSuperblock(data: Buffer): Superblock {
  return {
    version: `${data.readUint16LE(2)}.${data.readUint16LE(0)}`,
    blockSize: data.readUint32LE(4),
    blockCount: data.readUint32LE(8),
    nameMax: data.readUint32LE(12),
    fileMax: data.readUint32LE(16),
    attrMax: data.readUint32LE(20),
  };
}

/** Nothing, unless the block starts with a whole commit. */
export function readMetadata(block: Buffer): Metadata | undefined {
  if (block.length < WORD) return;
  const pending: Metadata = { revision: block.readUint32LE(0), hasNames: false };
  const hasMagic = block.toString("latin1", MAGIC_OFFSET, MAGIC_OFFSET + MAGIC.length) === MAGIC;
  let committed: Metadata | undefined;
  let namesSuperblock = false;
  let commitStart = 0;
  // Each tag is stored XORed with the one before. Its top bit is clear if it has been written.
  let tag = ~0;

  for (let at = WORD; at + WORD <= block.length;) {
    tag ^= block.readInt32BE(at);
    const type = (tag >> 20) & 0x7ff;
    const id = (tag >> 10) & 0x3ff;
    const length = (tag & 0x3ff) === DELETED ? 0 : tag & 0x3ff;
    const start = at + WORD;
    at = start + length;
    if (tag < 0 || at > block.length) break;
    const data = block.subarray(start, at);

    if (isChecksum(type)) {
      // littlefs leaves out the final inversion of zlib's CRC.
      const checksum = ~crc32(block.subarray(commitStart, start));
      if (length < WORD || data.readInt32LE(0) !== checksum) break;
      committed = { ...pending };
      commitStart = at;
      // The type's lowest bit says how the next tag's top bit is stored.
      tag ^= type << 31;
    } else if (isName(type)) {
      pending.hasNames = true;
      namesSuperblock ||= type === SUPERBLOCK_NAME && hasMagic;
    } else if (type === INLINE_STRUCT && id === 0 && namesSuperblock && length >= SUPERBLOCK_SIZE) {
      pending.superblock = decodeSuperblock(data);
    } else if (isTail(type) && length === 2 * WORD) {
      const pair = [data.readUint32LE(0), data.readUint32LE(WORD)];
      pending.tail = pair.includes(NO_BLOCK) ? undefined : pair;
    }
  }
  return committed;
}
