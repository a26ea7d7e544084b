/**
 * Finds littlefs file systems in a dump. The word "littlefs" does not say where one starts: it
 * stands in the second block too, wear levelling leaves copies in others, and up to littlefs 2.9
 * it then leaves the first two altogether. So each sector is tried as a start, the way a mount
 * would try it, and of the starts that overlap, the one that reaches most metadata is taken.
 */

import { SECTOR } from "../../storage/sizes.js";
import { address, KIB, MIB } from "../display.js";
import { FIRST_PAIR, MAGIC, MAGIC_OFFSET, type Pair } from "../littlefs/format.js";
import {
  hasMagic,
  HEAD_SIZE,
  newestFirst,
  opensFirstPair,
  readMetadata,
  type Superblock,
} from "../littlefs/metadata.js";
import type { Contents } from "./contents.js";
import { overlap, type Extent } from "./extent.js";

export interface FileSystem extends Extent {
  geometry: Superblock;
  problems: string[];
}

interface Mount extends Extent {
  geometry: Superblock;
  wholeBlocks: number;
  /** Whether the list of metadata pairs can be followed to its end. */
  complete: boolean;
}

/** As much of a metadata block as it takes to place a file system. */
interface Link {
  revision: number;
  /** It holds the superblock, or nothing but the way to it. */
  canBeFirst: boolean;
  superblock?: Superblock;
  tail?: Pair;
}

const LEAST_BLOCK = 128;
const SMALL_BLOCKS = [LEAST_BLOCK, 256, 512, 1024, 2048];
const LONGEST_FIRST_COMMIT = 256 * KIB;
/** No real dump comes near these. They bound the time that any other can take. */
const MOST_SUPERBLOCKS = 1024;
const MOST_PASSES = 8;

function* magicIn(bytes: Buffer): Generator<number> {
  for (let at = bytes.indexOf(MAGIC); at >= 0; at = bytes.indexOf(MAGIC, at + MAGIC.length)) {
    if ((at - MAGIC_OFFSET) % LEAST_BLOCK === 0) yield at - MAGIC_OFFSET;
  }
}

/** The block sizes that the superblocks at `starts` state. */
function blockSizesAt(dump: Contents, starts: number[]): Set<number> {
  const sizes = new Set<number>();
  for (const start of starts.slice(0, MOST_SUPERBLOCKS)) {
    // A device is slow, and a first commit seldom runs past its sector.
    const stated = (length: number) => readMetadata(dump.bytesAt(start, length))?.superblock;
    const size = (stated(SECTOR) ?? stated(LONGEST_FIRST_COMMIT))?.blockSize ?? 0;
    if (size >= LEAST_BLOCK && Number.isInteger(Math.log2(size))) sizes.add(size);
  }
  return sizes;
}

/** Tries starts with blocks of one size. */
class Mounter {
  private readonly links = new Map<number, Link | undefined>();
  private bytesLeft: number;

  constructor(
    private readonly dump: Contents,
    private readonly blockSize: number,
  ) {
    this.bytesLeft = MOST_PASSES * Math.max(dump.size, MIB, blockSize);
  }

  private linkAt(start: number): Link | undefined {
    if (start >= this.dump.size) return;
    this.bytesLeft -= this.links.has(start) ? LEAST_BLOCK : this.blockSize;
    if (this.bytesLeft < 0) throw new Error("it has too many places where littlefs could start");
    if (!this.links.has(start)) this.links.set(start, this.readLink(start));
    return this.links.get(start);
  }

  private readLink(start: number): Link | undefined {
    const metadata = readMetadata(this.dump.bytesAt(start, this.blockSize));
    if (!metadata) return;
    const { revision, superblock, tail, entries } = metadata;
    const canBeFirst = Boolean(superblock || (tail && !entries.length));
    return { revision, canBeFirst, superblock, tail };
  }

  mount(offset: number): Mount | undefined {
    const { dump, blockSize } = this;
    const startOf = (block: number) => offset + block * blockSize;
    const opens = (block: number) =>
      startOf(block) < dump.size && opensFirstPair(dump.bytesAt(startOf(block), HEAD_SIZE));
    if (!FIRST_PAIR.some(opens)) return;

    const visited = new Set<number>();
    const read = (block: number) => {
      if (visited.has(block)) return [];
      visited.add(block);
      return this.linkAt(startOf(block)) ?? [];
    };
    let geometry: Superblock | undefined;
    let wholeBlocks = 0;
    let pair = FIRST_PAIR.flatMap(read).filter((link) => link.canBeFirst);
    while (pair.length) {
      const [{ superblock, tail }] = pair.sort(newestFirst);
      // A file system that has grown says so in its last superblock only.
      geometry = superblock ?? geometry;
      wholeBlocks += pair.length;
      if (!tail) break;
      pair = tail.flatMap(read);
    }
    if (geometry?.blockSize !== blockSize || geometry.blockCount < 2) return;
    const size = blockSize * geometry.blockCount;
    return { offset, size, geometry, wholeBlocks, complete: pair.length > 0 };
  }
}

/** Small blocks let a superblock move to where no sector starts. Only the way to it then shows. */
function smallBlockSizesIn(dump: Contents): number[] {
  const starts: number[] = [];
  for (let offset = 0; offset < dump.size; offset += SECTOR) {
    const head = dump.bytesAt(offset, HEAD_SIZE);
    if (opensFirstPair(head) && !hasMagic(head)) starts.push(offset);
  }
  return SMALL_BLOCKS.filter((blockSize) => {
    const mounter = new Mounter(dump, blockSize);
    return starts.some((offset) => mounter.mount(offset));
  });
}

/**
 * `stores` are the dump's other regions, which help to place a damaged file system. `marked` are
 * the sectors that have the word, for a device: it is then asked only for the first bytes of each
 * sector, and for metadata.
 */
export function findFileSystems(dump: Contents, stores: Extent[], marked?: number[]): FileSystem[] {
  const sizes = blockSizesAt(dump, marked ?? [...magicIn(dump.bytesAt(0, dump.size))]);
  if (marked) for (const size of smallBlockSizesIn(dump)) sizes.add(size);
  const mounts: Mount[] = [];
  for (const blockSize of sizes) {
    const mounter = new Mounter(dump, blockSize);
    for (let offset = 0; offset < dump.size; offset += SECTOR) {
      const mounted = mounter.mount(offset);
      if (mounted) mounts.push(mounted);
    }
  }

  const fits = (place: Extent) =>
    place.offset + place.size <= dump.size && !stores.some((store) => overlap(store, place));
  const likeliestFirst = (a: Mount, b: Mount) =>
    b.wholeBlocks - a.wholeBlocks ||
    Number(b.complete) - Number(a.complete) ||
    Number(fits(b)) - Number(fits(a));

  const found: FileSystem[] = [];
  const isFree = (place: Extent) => !found.some((taken) => overlap(taken, place));
  for (const best of mounts.sort(likeliestFirst)) {
    if (!isFree(best)) continue;
    const rival = mounts.find(
      (other) =>
        other !== best && overlap(other, best) && !likeliestFirst(other, best) && isFree(other),
    );
    const problems = [];
    if (rival) {
      problems.push(
        `its first blocks are not both whole; it may start at ${address(rival.offset)}`,
      );
    }
    if (!best.complete) problems.push("part of its metadata is damaged, so it may not mount");
    found.push({ offset: best.offset, size: best.size, geometry: best.geometry, problems });
  }
  return found;
}
