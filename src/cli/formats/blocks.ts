/** Data that comes with its addresses, as Intel HEX, S-records, UF2 and hex dumps hold it. */

import { address, size } from "../display.js";

export interface Block {
  address: number;
  bytes: Uint8Array;
}

export const endOf = (block: Block) => block.address + block.bytes.length;

/** In the order of their addresses. Fails if there is no data, or some address has two values. */
export function inOrder(blocks: Block[]): Block[] {
  const sorted = blocks.filter(({ bytes }) => bytes.length).sort((a, b) => a.address - b.address);
  if (!sorted.length) throw new Error("it holds no data");
  const twice = sorted.find((block, index) => index && block.address < endOf(sorted[index - 1]));
  if (twice) throw new Error(`it gives the data at ${address(twice.address)} twice`);
  return sorted;
}

/** The bytes from `base` to the end of the last block, with FFh in the gaps. */
export function flatten(sorted: Block[], base: number, limit: number): Buffer {
  const end = endOf(sorted[sorted.length - 1]);
  if (end - base > limit) {
    const span = `${address(base)} to ${address(end - 1)}`;
    throw new Error(
      `its data spans ${span}, past the limit of ${size(limit)}; remove the distant section`,
    );
  }
  const flat = Buffer.alloc(end - base, 0xff);
  for (const block of sorted) flat.set(block.bytes, block.address - base);
  return flat;
}
