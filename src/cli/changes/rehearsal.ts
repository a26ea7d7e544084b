/**
 * A store's work is first done on a copy. Whatever the store refuses then changes nothing, and the
 * user can be told what would be erased. The steps are replayed in their order, each read back
 * before the next, so that an interruption leaves what a power cut on the device would.
 */

import type { Region } from "../../region/region.js";
import { SECTOR } from "../../storage/sizes.js";
import { isErased, type Contents } from "../dump/contents.js";
import { cut, joined, type Extent } from "../dump/extent.js";
import { regionOver } from "../dump/memory-region.js";

/** A program, or without data an erase. Its offset is the chip's. */
export interface Step extends Extent {
  data?: Uint8Array;
}

/** Does to `bytes`, which start at `offset` of the chip, what the step does to the chip. */
export function applyStep(step: Step, bytes: Uint8Array, offset: number): void {
  const end = Math.min(step.offset + step.size, offset + bytes.length);
  for (let at = Math.max(step.offset, offset); at < end; at++) {
    bytes[at - offset] = step.data ? bytes[at - offset] & step.data[at - step.offset] : 0xff;
  }
}

const sectorOf = ({ offset }: Extent) => offset - (offset % SECTOR);
const sectorsOf = (extent: Extent) => cut(extent, SECTOR).map(sectorOf);

export class Rehearsal {
  readonly region: Region;
  readonly steps: Step[] = [];
  /** The sectors that have changed, by their offsets. */
  private readonly changed = new Map<number, Buffer>();

  constructor(
    private readonly original: Contents,
    extent: Extent,
  ) {
    const bytesAt = (offset: number, length: number) => this.bytesAt(offset, length);
    this.region = regionOver({ bytesAt }, extent, {
      writeSync: (at, data) =>
        this.note({ offset: extent.offset + at, size: data.length, data: Uint8Array.from(data) }),
      eraseSync: (at, size) => this.note({ offset: extent.offset + at, size }),
    });
  }

  /** The sectors that held data, and are erased. */
  erased(): Extent[] {
    const sectors = new Set(this.steps.flatMap((step) => (step.data ? [] : sectorsOf(step))));
    const used = [...sectors].filter((at) => !isErased(this.original.bytesAt(at, SECTOR)));
    return joined(used.sort((a, b) => a - b).map((offset) => ({ offset, size: SECTOR })));
  }

  private bytesAt(offset: number, size: number): Buffer {
    const pieces = cut({ offset, size }, SECTOR).map((part) => {
      const from = part.offset % SECTOR;
      const changed = this.changed.get(sectorOf(part));
      return (
        changed?.subarray(from, from + part.size) ?? this.original.bytesAt(part.offset, part.size)
      );
    });
    return Buffer.concat(pieces);
  }

  private note(step: Step): void {
    this.steps.push(step);
    for (const sector of sectorsOf(step)) {
      const copy = () => Buffer.from(this.original.bytesAt(sector, SECTOR));
      const bytes = this.changed.get(sector) ?? (step.data ? copy() : Buffer.alloc(SECTOR));
      applyStep(step, bytes, sector);
      this.changed.set(sector, bytes);
    }
  }
}
