/**
 * Reads the contents of files. They have no checksum, so damage shows only in the links by which
 * each block of a file leads to earlier ones. Those also lead past a block that is lost.
 */

import { number, size } from "../display.js";
import type { Disk } from "./disk.js";
import { blocksFor, FIRST_PAIR, linksIn, startOfBlock, WORD } from "./format.js";
import type { FileNode, Tree } from "./tree.js";

export interface Recovered {
  /** Missing if nothing could be saved. What is lost of it is zeros. */
  content?: Buffer;
  /** Why it is not, or may not be, what was written. */
  damage: string[];
}

/** Sound files cannot hold more than the file system. Old copies and damaged entries can. */
const MOST_TIMES_THE_SIZE = 4;
const MOST_GAPS_NAMED = 4;

function describeGaps(gaps: [start: number, end: number][]): string {
  const ranges = gaps.slice(0, MOST_GAPS_NAMED).map(([from, to]) => `${from} to ${to - 1}`);
  const more = gaps.length - ranges.length;
  return `bytes ${ranges.join(", ")}${more ? ` and ${number(more)} more stretches` : ""} are lost`;
}

class Recovery {
  readonly files = new Map<FileNode, Recovered>();
  private readonly owners = new Map<number, FileNode>();
  private room: number;

  constructor(
    private readonly disk: Disk,
    private readonly tree: Tree,
  ) {
    this.room = MOST_TIMES_THE_SIZE * disk.present;
  }

  add(file: FileNode): void {
    const damage = file.doubtful ? ["its name, size or content may be wrong"] : [];
    const recovered: Recovered = { damage };
    this.files.set(file, recovered);
    if (typeof file.content !== "number") recovered.content = file.content;
    else if (file.size > Math.min(this.room, this.disk.blockSize * this.disk.blockCount)) {
      damage.push(`there is no room in the image for its ${size(file.size)}`);
    } else {
      this.room -= file.size;
      recovered.content = this.readBlocks(file, file.content, damage);
    }
  }

  private mayHoldData(block: number): boolean {
    const isMetadata = FIRST_PAIR.includes(block) || this.tree.metadataBlocks.has(block);
    return block < this.disk.blockCount && !isMetadata;
  }

  /** Nothing, unless `block` can be the one at `index` in a file. */
  private readBlock(block: number, index: number, length: number) {
    if (!this.mayHoldData(block)) return;
    const linkBytes = linksIn(index) * WORD;
    const bytes = this.disk.read(block, linkBytes + length);
    if (bytes.length < linkBytes + length) return;
    const links = Array.from({ length: linksIn(index) }, (_, i) => bytes.readUint32LE(i * WORD));
    if (!links.every((link) => this.mayHoldData(link))) return;
    return { block, links, data: bytes.subarray(linkBytes) };
  }

  private readBlocks(file: FileNode, last: number, damage: string[]): Buffer | undefined {
    const { blockSize } = this.disk;
    const count = blocksFor(file.size, blockSize);
    const content = Buffer.alloc(file.size);
    /** For each index that is still to come, the blocks that links have named. */
    const named = new Map([[count - 1, new Set([last])]]);
    const blocks = new Set<number>();
    const gaps: [number, number][] = [];
    let agreed = true;

    for (let index = count - 1, end = file.size; index >= 0; index--) {
      const start = startOfBlock(index, blockSize);
      const candidates = [...(named.get(index) ?? [])];
      named.delete(index);
      agreed &&= candidates.length < 2;
      const [found] = candidates
        .filter((block) => !blocks.has(block))
        .flatMap((block) => this.readBlock(block, index, end - start) ?? []);
      if (found) {
        blocks.add(found.block);
        content.set(found.data, start);
        found.links.forEach((link, i) => {
          named.set(index - 2 ** i, (named.get(index - 2 ** i) ?? new Set<number>()).add(link));
        });
      } else if (gaps.at(-1)?.[0] === end) gaps[gaps.length - 1][0] = start;
      else gaps.push([start, end]);
      end = start;
    }

    if (count && !blocks.size)
      return void damage.push("its last block, which leads to the others, cannot be read");
    if (gaps.length) damage.push(describeGaps(gaps.reverse()));
    if (!agreed) damage.push("the links between its blocks disagree");
    this.claim(file, blocks, damage);
    return content;
  }

  /** Of two files with one block, either may be the wrong one, unless one is a stray. */
  private claim(file: FileNode, blocks: Set<number>, damage: string[]): void {
    const shared = [...blocks].find((block) => this.owners.has(block));
    if (!file.stray) for (const block of blocks) if (block !== shared) this.owners.set(block, file);
    if (shared === undefined) return;
    const message = "another file has some of the same blocks";
    damage.push(message);
    const others = this.files.get(this.owners.get(shared)!)!.damage;
    if (!file.stray && !others.includes(message)) others.push(message);
  }
}

export function recoverFiles(
  disk: Disk,
  tree: Tree,
  files: FileNode[],
  onProgress: (done: number, total: number) => void,
): Map<FileNode, Recovered> {
  const recovery = new Recovery(disk, tree);
  const total = files.reduce((sum, file) => sum + file.size, 0);
  let done = 0;
  for (const file of files) {
    recovery.add(file);
    onProgress((done += file.size), total);
  }
  return recovery.files;
}
