import { SECTOR } from "../../storage/sizes.js";
import type { Contents } from "../dump/contents.js";
import { joined, type Extent } from "../dump/extent.js";
import type { RemoteChip } from "./chip.js";

/** What is fetched, or not, as a whole. A header is a whole number of these, or fits in one. */
const GRAIN = 64;

/** A chip's contents, each part fetched when it is first wanted. */
export class DeviceContents implements Contents {
  readonly name: string;
  readonly size: number;
  failure?: Error;
  private readonly bytes: Buffer;
  private readonly fetched: Uint8Array;

  constructor(private readonly chip: RemoteChip) {
    this.name = chip.name;
    this.size = chip.flash.size;
    this.bytes = Buffer.alloc(this.size);
    this.fetched = new Uint8Array(Math.ceil(this.size / GRAIN));
  }

  bytesAt(offset: number, length: number): Buffer {
    if (this.missing({ offset, size: length }).length) {
      // Whoever reads more than a header goes on through the sector.
      const end = length > GRAIN ? Math.ceil((offset + length) / SECTOR) * SECTOR : offset + length;
      this.prefetch([{ offset, size: end - offset }]);
    }
    return this.bytes.subarray(offset, offset + length);
  }

  prefetch(extents: Extent[]): void {
    const missing = extents.flatMap((extent) => this.missing(extent));
    try {
      if (this.failure) throw this.failure;
      this.chip.readSteady(missing).forEach((bytes, i) => {
        const { offset, size } = missing[i];
        this.bytes.set(bytes, offset);
        this.fetched.fill(1, offset / GRAIN, (offset + size) / GRAIN);
      });
    } catch (failure) {
      throw (this.failure = failure as Error);
    }
  }

  private missing({ offset, size }: Extent): Extent[] {
    const grains: Extent[] = [];
    const end = Math.min(offset + size, this.size);
    for (let at = Math.max(offset - (offset % GRAIN), 0); at < end; at += GRAIN) {
      if (!this.fetched[at / GRAIN]) grains.push({ offset: at, size: GRAIN });
    }
    return joined(grains);
  }
}
