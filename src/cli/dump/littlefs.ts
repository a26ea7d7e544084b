/**
 * Finds littlefs file systems in a dump. The word "littlefs" does not say where one starts: it
 * stands in the second block too, wear levelling leaves copies in others, and up to littlefs 2.9
 * it then leaves the first two altogether. So each sector is tried as a start, the way a mount
 * would try it, and of the starts that overlap, the one that reaches most metadata is taken.
 */

import { SECTOR } from "../../storage/sizes.js";
import { address, KIB, table } from "../display.js";
import { overlap, type Extent } from "./extent.js";
import {
  MAGIC,
  MAGIC_OFFSET,
  readMetadata,
  type Metadata,
  type Superblock,
} from "./littlefs-metadata.js";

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

const LEAST_BLOCK = 128;
const LARGEST_BLOCK = 256 * KIB;

/** The block sizes that the superblocks in the dump state, wherever they are. */
function blockSizesIn(dump: Buffer): Set<number> {
  const sizes = new Set<number>();
  for (let at = dump.indexOf(MAGIC); at >= 0; at = dump.indexOf(MAGIC, at + MAGIC.length)) {
    const start = at - MAGIC_OFFSET;
    if (start % LEAST_BLOCK) continue;
    const size = readMetadata(dump.subarray(start, start + LARGEST_BLOCK))?.superblock?.blockSize;
    if (size && size >= LEAST_BLOCK && Number.isInteger(Math.log2(size))) sizes.add(size);
  }
  return sizes;
}

/** The first pair holds the superblock, or nothing but the way to it. */
function canBeFirst({ superblock, hasNames, tail }: Metadata): boolean {
  return Boolean(superblock || (tail && !hasNames));
}

/** Revision counts wrap round. */
function newestFirst(a: Metadata, b: Metadata): number {
  return (b.revision - a.revision) | 0;
}

function mount(dump: Buffer, offset: number, blockSize: number): Mount | undefined {
  const visited = new Set<number>();
  const read = (block: number) => {
    if (visited.has(block)) return [];
    visited.add(block);
    const start = offset + block * blockSize;
    return readMetadata(dump.subarray(start, start + blockSize)) ?? [];
  };
  let geometry: Superblock | undefined;
  let wholeBlocks = 0;
  let pair = [0, 1].flatMap(read).filter(canBeFirst);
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

/** `stores` are the dump's other regions, which help to place a damaged file system. */
export function findFileSystems(dump: Buffer, stores: Extent[]): FileSystem[] {
  const mounts: Mount[] = [];
  for (const blockSize of blockSizesIn(dump)) {
    for (let offset = 0; offset < dump.length; offset += SECTOR) {
      const mounted = mount(dump, offset, blockSize);
      if (mounted) mounts.push(mounted);
    }
  }

  const fits = (place: Extent) =>
    place.offset + place.size <= dump.length && !stores.some((store) => overlap(store, place));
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

/** In the names of littlefs's own configuration, which its tools use too. */
export function describeFileSystem({ offset, size, geometry }: FileSystem): string[] {
  const { version, blockSize, blockCount, nameMax } = geometry;
  const unit = Math.min(blockSize, SECTOR);
  return table([
    ["offset", String(offset)],
    ["block_size", String(blockSize)],
    ["block_count", String(blockCount)],
    ["name_max", String(nameMax)],
    ["disk_version", version],
    [
      "cut it out",
      `dd if=DUMP of=littlefs.bin bs=${unit} skip=${offset / unit} count=${size / unit}`,
    ],
  ]);
}
