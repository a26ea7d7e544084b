import { SECTOR } from "../../storage/sizes.js";
import { isErased, type Contents, type Samples } from "../dump/contents.js";
import { joined, type Extent } from "../dump/extent.js";
import type { RemoteChip } from "./chip.js";

/** What is fetched, or not, as a whole. Every header fits in one. */
const GRAIN = 64;
/** How far a grain can be trusted. It has been read not at all, once, or until two readings agreed. */
const SAMPLED = 1;
const SURE = 2;

/** A chip's contents, each part fetched when it is first wanted. */
export class DeviceContents implements Contents {
  readonly name: string;
  readonly size: number;
  readonly samples: Samples;
  failure?: Error;
  private readonly bytes: Buffer;
  private readonly trust: Uint8Array;

  constructor(private readonly chip: RemoteChip) {
    this.name = chip.name;
    this.size = chip.flash.size;
    this.bytes = Buffer.alloc(this.size);
    this.trust = new Uint8Array(Math.ceil(this.size / GRAIN));
    this.samples = {
      name: this.name,
      size: this.size,
      bytesAt: (offset, length) => this.bytesAt(offset, length, SAMPLED),
      take: (extents, matters) => {
        this.fetch(extents, SAMPLED);
        const bytesOf = ({ offset, size }: Extent) => this.bytes.subarray(offset, offset + size);
        this.fetch(
          extents.filter((extent) => matters(bytesOf(extent))),
          SURE,
        );
      },
    };
  }

  bytesAt(offset: number, length: number, trust = SURE): Buffer {
    if (this.missing({ offset, size: length }, trust).length) {
      // Whoever reads more than a header goes on through the sector.
      const end = length > GRAIN ? Math.ceil((offset + length) / SECTOR) * SECTOR : offset + length;
      this.fetch([{ offset, size: end - offset }], SURE);
    }
    return this.bytes.subarray(offset, offset + length);
  }

  private fetch(extents: Extent[], trust: number): void {
    const { chip } = this;
    const missing = extents.flatMap((extent) => this.missing(extent, trust));
    try {
      if (this.failure) throw this.failure;
      (trust === SURE ? chip.readSteady(missing) : chip.read(missing)).forEach((bytes, i) => {
        const { offset, size } = missing[i];
        const isSure = chip.wire.isChecked || isErased(bytes);
        this.bytes.set(bytes, offset);
        this.trust.fill(isSure ? SURE : trust, offset / GRAIN, (offset + size) / GRAIN);
      });
    } catch (failure) {
      throw (this.failure = failure as Error);
    }
  }

  private missing({ offset, size }: Extent, trust: number): Extent[] {
    const grains: Extent[] = [];
    const end = Math.min(offset + size, this.size);
    for (let at = Math.max(offset - (offset % GRAIN), 0); at < end; at += GRAIN) {
      if (this.trust[at / GRAIN] < trust) grains.push({ offset: at, size: GRAIN });
    }
    return joined(grains);
  }
}
