/**
 * A region as the lines in docs/devices.md print it on Espruino's console: `@flash START SIZE`, and
 * for each piece `@ADDRESS CRC BASE64`. An erased page comes without data, which saves a slow link.
 */

import { crc32 } from "../../../../targets/node/index.js";
import { PAGE } from "../../../storage/sizes.js";
import { address, size } from "../../display.js";
import { endOf, type Block } from "../blocks.js";
import type { Line } from "../text.js";

// The app's own output may stand before either, if it did not end its line.
const HEADING = /@flash (\d+) (\d+)$/;
const PIECE = /@(\d+) (-?\d+)(?: ([\w+/]+=*))?$/;
const ERASED = Buffer.alloc(PAGE, 0xff);

function pieceIn(text: string): Block | undefined {
  const [, at, crc, data] = PIECE.exec(text) ?? [];
  if (!at) return;
  const bytes = data ? Buffer.from(data, "base64") : ERASED;
  return crc32(bytes) >>> 0 === Number(crc) >>> 0 ? { address: Number(at), bytes } : undefined;
}

export const isPrintedRegion = (text: string) => HEADING.test(text) || !!pieceIn(text);

/** Of a region that was printed more than once, the last printing counts. */
export function parsePrintedRegions(lines: Line[]): Block[] {
  const regions = new Map<number, { line: number; end: number; pieces: Map<number, Block> }>();
  let pieces: Map<number, Block> | undefined;
  for (const { line, text } of lines) {
    const [, start, length] = HEADING.exec(text)?.map(Number) ?? [];
    if (start !== undefined) {
      pieces = new Map();
      regions.set(start, { line, end: start + length, pieces });
    }
    const piece = pieceIn(text);
    if (piece) pieces?.set(piece.address, piece);
  }
  if (!regions.size) {
    throw new Error(`its first line, "@flash", is missing; save all that the console printed`);
  }

  const blocks: Block[] = [];
  for (const [start, { line, end, pieces }] of regions) {
    for (let at = start; at < end; at = endOf(blocks[blocks.length - 1])) {
      const piece = pieces.get(at);
      if (!piece) {
        const region = `the ${size(end - start)} at ${address(start)} that start on line ${line}`;
        throw new Error(`the line "@${at}" of ${region} is missing or garbled; print them again`);
      }
      blocks.push(piece);
    }
  }
  return blocks;
}
