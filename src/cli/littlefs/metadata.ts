/** Reads one metadata block of littlefs 2: a revision count, and a log of commits. */

import {
  checksumOf,
  DELETED,
  MAGIC,
  MAGIC_OFFSET,
  NO_BLOCK,
  NO_ID,
  TYPE,
  WORD,
  type Pair,
} from "./format.js";

export interface Superblock {
  version: string;
  blockSize: number;
  blockCount: number;
  nameMax: number;
  fileMax: number;
  attrMax: number;
}

export interface Tag {
  type: number;
  id: number;
  /** Missing where the tag takes back an earlier one. */
  data?: Buffer;
}

export interface Commit {
  tags: Tag[];
  /** It has all its tags, but they or their data may be wrong. */
  ended: boolean;
  /** Its checksum is right. */
  whole: boolean;
}

/** A file, a directory or the superblock. */
export interface Entry {
  name?: Tag;
  struct?: Tag;
  /** The name or the struct is from a commit that is not whole. */
  doubtful?: boolean;
}

/** What a run of commits leaves. */
export interface Metadata {
  revision: number;
  /** By id. */
  entries: (Entry | undefined)[];
  superblock?: Superblock;
  /** The next pair in the list of all metadata. */
  tail?: Pair;
  /** That pair holds more of the same directory. */
  continued: boolean;
  /** This pair's share of the state of the whole file system. */
  moveState?: Buffer;
}

/** As much of a block as `opensFirstPair` needs. */
export const HEAD_SIZE = MAGIC_OFFSET + MAGIC.length;
const SUPERBLOCK_SIZE = 24;

const isSameKind = (type: number, other: number) => type >> 8 === other >> 8;
const isChecksum = (type: number) => type >> 7 === TYPE.checksum >> 7;

export function pairIn(data: Buffer): Pair {
  return [data.readUint32LE(0), data.readUint32LE(WORD)];
}

export function hasMagic(block: Buffer): boolean {
  return block.toString("latin1", MAGIC_OFFSET, HEAD_SIZE) === MAGIC;
}

/** Whether the block starts as one of the first pair does: with the superblock, or the way to it. */
export function opensFirstPair(head: Buffer): boolean {
  if (head.length < HEAD_SIZE) return false;
  return hasMagic(head) || ~head.readInt32BE(WORD) >> 20 === TYPE.hardTail;
}

/** Goes on past a wrong checksum for as long as the tags make sense. */
export function* commitsIn(block: Buffer): Generator<Commit> {
  let tags: Tag[] = [];
  let commitStart = 0;
  // Each tag is stored XORed with the one before. Its top bit is clear if it has been written.
  let tag = ~0;
  for (let at = WORD; at + WORD <= block.length;) {
    tag ^= block.readInt32BE(at);
    if (tag < 0) break;
    const type = tag >> 20;
    const id = (tag >> 10) & NO_ID;
    const length = tag & DELETED;
    const start = at + WORD;
    at = start + (length === DELETED ? 0 : length);
    if (at > block.length || !isChecksum(type)) {
      tags.push({ type, id, data: length === DELETED ? undefined : block.subarray(start, at) });
      continue;
    }
    const checksum = checksumOf(block.subarray(commitStart, start));
    const whole = at - start >= WORD && block.readUint32LE(start) === checksum;
    // A wrong bit in one tag is wrong in all that follow, so it shows in this one.
    const ended = whole || (id === NO_ID && type <= TYPE.checksum + 1);
    yield { tags, ended, whole };
    if (!ended) return;
    tags = [];
    commitStart = at;
    // The type's lowest bit says how the next tag's top bit is stored.
    tag ^= type << 31;
  }
  if (tags.length) yield { tags, ended: false, whole: false };
}

function apply(metadata: Metadata, tag: Tag, doubtful: boolean): void {
  const { entries } = metadata;
  const { type, id, data } = tag;
  if (isSameKind(type, TYPE.softTail)) {
    const pair = data?.length === 2 * WORD ? pairIn(data) : undefined;
    metadata.tail = pair?.includes(NO_BLOCK) ? undefined : pair;
    metadata.continued = type === TYPE.hardTail;
  } else if (type === TYPE.moveState) {
    metadata.moveState = data;
  } else if (type === TYPE.create) {
    entries.splice(id, 0, undefined);
    entries.length = Math.min(entries.length, NO_ID);
  } else if (type === TYPE.delete) {
    entries.splice(id, 1);
  } else if (isSameKind(type, TYPE.fileName) || isSameKind(type, TYPE.inlineStruct)) {
    const entry = (entries[id] ??= {});
    entry[isSameKind(type, TYPE.fileName) ? "name" : "struct"] = tag;
    entry.doubtful ||= doubtful;
  }
}

function superblockIn({ name, struct }: Entry = {}): Superblock | undefined {
  if (name?.type !== TYPE.superblockName || name.data?.toString() !== MAGIC) return;
  const data = struct?.type === TYPE.inlineStruct && struct.data;
  if (!data || data.length < SUPERBLOCK_SIZE) return;
  return {
    version: `${data.readUint16LE(2)}.${data.readUint16LE(0)}`,
    blockSize: data.readUint32LE(4),
    blockCount: data.readUint32LE(8),
    nameMax: data.readUint32LE(12),
    fileMax: data.readUint32LE(16),
    attrMax: data.readUint32LE(20),
  };
}

export function replay(revision: number, commits: Commit[]): Metadata {
  const metadata: Metadata = { revision, entries: [], continued: false };
  for (const { tags, whole } of commits) for (const tag of tags) apply(metadata, tag, !whole);
  return { ...metadata, superblock: superblockIn(metadata.entries[0]) };
}

/** What littlefs makes of the block: nothing, unless it starts with a whole commit. */
export function readMetadata(block: Buffer): Metadata | undefined {
  const commits = [];
  for (const commit of commitsIn(block)) {
    if (!commit.whole) break;
    commits.push(commit);
  }
  return commits.length ? replay(block.readUint32LE(0), commits) : undefined;
}

/** Revision counts wrap round. */
export function newestFirst(a: { revision: number }, b: { revision: number }): number {
  return (b.revision - a.revision) | 0;
}
