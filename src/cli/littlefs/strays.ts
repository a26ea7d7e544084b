/** Finds the metadata that damage has cut off from the root, by looking at every block. */

import type { Disk } from "./disk.js";
import { TYPE, WORD, type Pair } from "./format.js";
import { pairIn, readMetadata } from "./metadata.js";

/** Pairs that no other leads to come first. A block whose partner is unknown is its own. */
export function findStrays(disk: Disk, reached: ReadonlySet<number>): Pair[] {
  const found: { block: number; revision: number }[] = [];
  const pairs = new Map<number, Pair>();
  const ledTo = new Set<number>();
  const note = (pair: Pair, isChild: boolean) => {
    // A block of a deleted pair may be in use again.
    if (pair.some((block) => reached.has(block) || block * disk.blockSize >= disk.present)) return;
    for (const block of pair) {
      pairs.set(block, pair);
      if (isChild) ledTo.add(block);
    }
  };

  for (let block = 0; block * disk.blockSize < disk.present; block++) {
    const metadata = reached.has(block) ? undefined : readMetadata(disk.read(block));
    if (!metadata) continue;
    found.push({ block, revision: metadata.revision });
    if (metadata.tail) note(metadata.tail, metadata.continued);
    for (const entry of metadata.entries) {
      const data = entry?.struct?.type === TYPE.directoryStruct && entry.struct.data;
      if (data && data.length === 2 * WORD) note(pairIn(data), true);
    }
  }

  const isLedTo = ({ block }: { block: number }) => Number(ledTo.has(block));
  return found
    .sort((a, b) => isLedTo(a) - isLedTo(b) || b.revision - a.revision)
    .map(({ block }) => pairs.get(block) ?? [block, block]);
}
