/** Works out the least that makes a chip hold an image, and does it. */

import type { RemoteChip } from "../device/chip.js";
import { KIB } from "../display.js";
import { isErased } from "../dump/contents.js";
import { cut, joined, type Extent } from "../dump/extent.js";
import type { Progress } from "../dump/find.js";

/** The largest erase that is common. An interruption leaves no more than this undone. */
export const BLOCK = 64 * KIB;

export interface Piece {
  offset: number;
  bytes: Buffer;
}

/** A sector that differs. */
export interface Difference extends Extent {
  wanted: Buffer;
  /** Absent if the sector must be erased. */
  present?: Buffer;
}

function groupBy<T>(items: T[], keyOf: (item: T) => number): Map<number, T[]> {
  const groups = new Map<number, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key)!.push(item);
  }
  return groups;
}

const viewOf = (bytes: Buffer, { offset, size }: Extent) => bytes.subarray(offset, offset + size);

function changedPages(wanted: Buffer, present: Buffer, pageSize: number): Extent[] {
  const pages = cut({ offset: 0, size: wanted.length }, pageSize);
  return pages.filter((page) => !viewOf(wanted, page).equals(viewOf(present, page)));
}

/** `pieces` rise, and do not overlap. The rest of a sector that they cover in part is kept. */
export function compare(chip: RemoteChip, pieces: Piece[], onProgress: Progress): Difference[] {
  const { sectorSize, pageSize } = chip.flash;
  const parts = pieces.flatMap(({ offset, bytes }) =>
    cut({ offset, size: bytes.length }, sectorSize).map((part) => ({
      offset: part.offset,
      bytes: viewOf(bytes, { ...part, offset: part.offset - offset }),
    })),
  );
  const sectors = [...groupBy(parts, ({ offset }) => offset - (offset % sectorSize))];
  const differences: Difference[] = [];
  let done = 0;
  for (const block of groupBy(sectors, ([offset]) => Math.floor(offset / BLOCK)).values()) {
    onProgress(done, sectors.length);
    done += block.length;
    const extents = block.map(([offset]) => ({ offset, size: sectorSize }));
    const readings = Buffer.concat(chip.read(joined(extents)));
    block.forEach(([offset, inside], i) => {
      const isWhole = inside[0].bytes.length === sectorSize;
      // What is kept has no other copy, so a misreading would be written back.
      const [present] = isWhole
        ? [readings.subarray(i * sectorSize, (i + 1) * sectorSize)]
        : chip.readSteady([extents[i]]);
      const wanted = isWhole ? inside[0].bytes : Buffer.from(present);
      if (!isWhole) for (const part of inside) wanted.set(part.bytes, part.offset - offset);

      const pages = changedPages(wanted, present, pageSize);
      // Some chips allow a program only on erased bytes.
      const canProgram = pages.every((page) => isErased(viewOf(present, page)));
      if (pages.length)
        differences.push({ ...extents[i], wanted, present: canProgram ? present : undefined });
    });
  }
  return differences;
}

export function toErase(differences: Difference[]): Extent[] {
  return joined(differences.filter(({ present }) => !present));
}

/** Erases, programs and reads back one block after the other. */
export function mend(chip: RemoteChip, differences: Difference[], onProgress: Progress): void {
  const erased = Buffer.alloc(chip.flash.sectorSize, 0xff);
  let done = 0;
  for (const block of groupBy(differences, ({ offset }) => Math.floor(offset / BLOCK)).values()) {
    for (const extent of toErase(block)) chip.erase(extent);
    for (const { offset, wanted, present = erased } of block) {
      onProgress(done++, differences.length);
      for (const page of joined(changedPages(wanted, present, chip.flash.pageSize))) {
        chip.program(offset + page.offset, viewOf(wanted, page));
      }
    }
    for (const run of joined(block)) {
      const sectors = block.filter(
        ({ offset }) => offset >= run.offset && offset < run.offset + run.size,
      );
      chip.verify(run.offset, Buffer.concat(sectors.map(({ wanted }) => wanted)));
    }
  }
}
