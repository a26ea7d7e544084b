/**
 * Makes an image of littlefs, disk version 2.0. The metadata pairs come first, in the order of
 * their list, and then the blocks of the files. Nothing but the items decides a byte.
 */

import { size } from "../display.js";
import {
  blocksFor,
  checksumOf,
  DELETED,
  linksIn,
  MAGIC,
  NO_ID,
  startOfBlock,
  TYPE,
  usageOf,
  WORD,
  type Usage,
} from "./format.js";

interface FileItem {
  name: Buffer;
  size: number;
  read(): Buffer;
}

interface DirectoryItem {
  name: Buffer;
  items: Item[];
}

export type Item = FileItem | DirectoryItem;

/** The limits that littlefs has by default, as the device's does. */
export const LONGEST_NAME = 255;
const LARGEST_FILE = 0x7fffffff;
const LARGEST_ATTRIBUTE = 1022;

const VERSION = 0x20000;
/** littlefs splits a pair that has more. */
const MOST_ENTRIES = 254;

type Tag = [type: number, id: number, data: Buffer];

interface PlannedPair {
  items: Item[];
  /** The next pair holds more of the same directory. */
  continued: boolean;
}

function words(...values: number[]): Buffer {
  const bytes = Buffer.alloc(values.length * WORD);
  values.forEach((value, i) => bytes.writeUint32LE(value, i * WORD));
  return bytes;
}

const pairAt = (index: number) => words(2 * index, 2 * index + 1);

/** A lookup stops at the first name that sorts after its own. "ab" comes before "a". */
function inLookupOrder({ name: a }: Item, { name: b }: Item): number {
  const shared = Math.min(a.length, b.length);
  return a.compare(b, 0, shared, 0, shared) || b.length - a.length;
}

function encodeCommit(revision: number, tags: Tag[]): Buffer {
  const parts = [words(revision)];
  let previous = ~0;
  for (const [type, id, data] of [...tags, [TYPE.checksum, NO_ID, words(0)] as Tag]) {
    const tag = (type << 20) | (id << 10) | data.length;
    parts.push(words((tag ^ previous) >>> 0).reverse(), data);
    previous = tag;
  }
  const commit = Buffer.concat(parts);
  commit.writeUint32LE(checksumOf(commit.subarray(0, -WORD)), commit.length - WORD);
  return commit;
}

class Builder {
  private readonly pairs: PlannedPair[] = [];
  private readonly firstPairs = new Map<Item, number>();
  private readonly superblock: Tag[];
  private fileBlocks = 0;
  private nextBlock: number;

  constructor(
    root: Item[],
    private readonly blockSize: number,
    blockCount: number,
  ) {
    const limits = [LONGEST_NAME, LARGEST_FILE, LARGEST_ATTRIBUTE];
    this.superblock = [
      [TYPE.superblockName, 0, Buffer.from(MAGIC)],
      [TYPE.inlineStruct, 0, words(VERSION, blockSize, blockCount, ...limits)],
    ];
    const taken = this.superblock.reduce((sum, [, , data]) => sum + WORD + data.length, 0);
    this.plan(root, taken);
    this.nextBlock = 2 * this.pairs.length;
  }

  get neededBlocks(): number {
    return 2 * this.pairs.length + this.fileBlocks;
  }

  write(image: Buffer): void {
    this.pairs.forEach(({ items, continued }, index) => {
      const isFirst = index === 0;
      const tags = items.flatMap((item, i) => this.store(image, item, isFirst ? i + 1 : i));
      if (isFirst) tags.unshift(...this.superblock);
      if (index + 1 < this.pairs.length) {
        tags.push([continued ? TYPE.hardTail : TYPE.softTail, NO_ID, pairAt(index + 1)]);
      }
      image.set(encodeCommit(1, tags), 2 * index * this.blockSize);
      // As after a format, both blocks name the file system, which is how a dump shows its start.
      if (isFirst) image.set(encodeCommit(2, tags), this.blockSize);
    });
  }

  /** By the device's own rule. */
  private isInline(item: FileItem): boolean {
    return item.size < DELETED && item.size <= this.blockSize / 8;
  }

  /** Pairs are filled half, as littlefs fills them, so that changes need no new ones at once. */
  private plan(directory: Item[], taken = 0): void {
    const sorted = [...directory].sort(inLookupOrder);
    let pair: PlannedPair = { items: [], continued: false };
    this.pairs.push(pair);
    for (const item of sorted) {
      const isFile = "read" in item;
      const inline = isFile && this.isInline(item);
      if (isFile && !inline) this.fileBlocks += blocksFor(item.size, this.blockSize);
      const length = 2 * WORD + item.name.length + (inline ? item.size : 2 * WORD);
      if (taken && (taken + length > this.blockSize / 2 || pair.items.length + 1 >= MOST_ENTRIES)) {
        pair.continued = true;
        pair = { items: [], continued: false };
        this.pairs.push(pair);
        taken = 0;
      }
      pair.items.push(item);
      taken += length;
    }
    for (const item of sorted) {
      if ("read" in item) continue;
      this.firstPairs.set(item, this.pairs.length);
      this.plan(item.items);
    }
  }

  /** Writes the item's blocks, if it has any, and gives its tags. */
  private store(image: Buffer, item: Item, id: number): Tag[] {
    if (!("read" in item)) {
      return [
        [TYPE.directoryName, id, item.name],
        [TYPE.directoryStruct, id, pairAt(this.firstPairs.get(item)!)],
      ];
    }
    const content = item.read();
    return [
      [TYPE.fileName, id, item.name],
      this.isInline(item)
        ? [TYPE.inlineStruct, id, content]
        : [TYPE.skipListStruct, id, words(this.storeBlocks(image, content), content.length)],
    ];
  }

  /** Gives the last block, where a reader starts. */
  private storeBlocks(image: Buffer, content: Buffer): number {
    const { blockSize } = this;
    const count = blocksFor(content.length, blockSize);
    for (let index = 0; index < count; index++) {
      const block = this.nextBlock++;
      const links = words(...Array.from({ length: linksIn(index) }, (_, i) => block - 2 ** i));
      image.set(links, block * blockSize);
      image.set(
        content.subarray(startOfBlock(index, blockSize), startOfBlock(index + 1, blockSize)),
        block * blockSize + links.length,
      );
    }
    return this.nextBlock - 1;
  }
}

/** Fails, before it reads any file, if they do not fit. */
export function buildImage(
  root: Item[],
  blockSize: number,
  blockCount: number,
): { image: Buffer; usage: Usage } {
  const builder = new Builder(root, blockSize, blockCount);
  const { neededBlocks } = builder;
  if (neededBlocks > blockCount) {
    const [needed, given] = [neededBlocks, blockCount].map((blocks) => size(blocks * blockSize));
    throw new Error(`the files do not fit: they need ${needed}, and there are ${given}`);
  }
  const image = Buffer.alloc(blockSize * blockCount, 0xff);
  builder.write(image);
  return { image, usage: usageOf(blockSize, blockCount, neededBlocks) };
}
