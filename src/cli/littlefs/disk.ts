/** The blocks and metadata pairs of a file system in a dump, or on a device. */

import type { Contents } from "../dump/contents.js";
import { FIRST_PAIR, TYPE, WORD, NO_ID, type Pair } from "./format.js";
import { commitsIn, newestFirst, pairIn, replay, type Commit, type Metadata } from "./metadata.js";

export interface PairReading extends Metadata {
  /** "torn": the last change does not count, as after a power cut. "damaged": no cut does this. */
  flaw?: "torn" | "damaged";
}

/** What a mount learns from the list of all metadata pairs. */
export interface Survey {
  root: Pair;
  blocks: number[];
  /** The old entry of a file or directory that a power cut has left in two places. */
  moved?: { pair: Pair; id: number };
}

const MOVE_STATE_SIZE = 3 * WORD;

/** A commit that only pads another has no tag of an entry. */
const isWholeChange = ({ whole, tags }: Commit) => whole && tags.some(({ id }) => id !== NO_ID);

/** How many commits, from the first, pass `test`. */
function leading(commits: Commit[], test: (commit: Commit) => boolean): number {
  const failed = commits.findIndex((commit) => !test(commit));
  return failed < 0 ? commits.length : failed;
}

export class Disk {
  /** As much of the file system as the dump has, in bytes. */
  readonly present: number;

  constructor(
    private readonly contents: Contents,
    private readonly offset: number,
    readonly blockSize: number,
    readonly blockCount: number,
  ) {
    this.present = Math.max(Math.min(blockSize * blockCount, contents.size - offset), 0);
  }

  /** The block's first bytes. Fewer where the dump ends, and none if there is no such block. */
  read(block: number, length = this.blockSize): Buffer {
    const start = block * this.blockSize;
    if (start >= this.present) return Buffer.alloc(0);
    return this.contents.bytesAt(this.offset + start, length);
  }

  /**
   * What littlefs would read, unless that is nothing or is plainly not the newest. Then commits
   * with a wrong checksum count too, and their entries are marked.
   */
  readPair(pair: Pair): PairReading | undefined {
    const [newer, older] = [...new Set(pair)]
      .map((block) => ({ block, head: this.read(block, WORD) }))
      .filter(({ head }) => head.length === WORD)
      .map(({ block, head }) => ({ block, revision: head.readUint32LE(0) }))
      .sort(newestFirst);
    if (!newer) return;
    const reading = this.readBlock(newer.block, newer.revision);
    if (!older || reading?.startsWhole) return reading;

    const fallback = this.readBlock(older.block, older.revision);
    if (!fallback?.startsWhole) return reading ?? fallback;
    // Any other count is that of a block that was being erased, or never was in this pair.
    if (newestFirst(older, newer) !== 1) return fallback;
    return reading?.goesOn ? reading : { ...fallback, flaw: fallback.flaw ?? "torn" };
  }

  private readBlock(block: number, revision: number) {
    const commits = [...commitsIn(this.read(block))];
    const whole = leading(commits, (commit) => commit.whole);
    // littlefs never adds to a commit that is not whole.
    const goesOn = commits.slice(whole).some(isWholeChange);
    let counted = whole;
    if (goesOn) counted = commits.map(isWholeChange).lastIndexOf(true) + 1;
    else if (!whole) counted = leading(commits, (commit) => commit.ended);
    if (!counted) return;

    const reading: PairReading = replay(revision, commits.slice(0, counted));
    if (counted > whole) reading.flaw = "damaged";
    else if (counted < commits.length) reading.flaw = "torn";
    return { ...reading, startsWhole: whole > 0, goesOn };
  }

  survey(): Survey {
    const blocks = new Set<number>();
    const state = Buffer.alloc(MOVE_STATE_SIZE);
    let root = FIRST_PAIR;
    for (let pair: Pair | undefined = FIRST_PAIR; pair;) {
      const isNew: boolean = !pair.some((block) => blocks.has(block));
      const reading: PairReading | undefined = isNew ? this.readPair(pair) : undefined;
      // The state is the XOR of all the shares, so a part of them says nothing.
      if (!reading) return { root, blocks: [...blocks] };
      for (const block of pair) blocks.add(block);
      if (reading.superblock) root = pair;
      reading.moveState?.subarray(0, state.length).forEach((byte, i) => (state[i] ^= byte));
      pair = reading.tail;
    }
    const tag = state.readUint32LE(0);
    const isMove = ((tag >> 20) & 0x7ff) === TYPE.delete;
    const moved = { pair: pairIn(state.subarray(WORD)), id: (tag >> 10) & NO_ID };
    return { root, blocks: [...blocks], moved: isMove ? moved : undefined };
  }
}
