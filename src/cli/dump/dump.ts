import type { Region } from "../../region/region.js";
import { SECTOR } from "../../storage/sizes.js";
import { address, count, size } from "../display.js";
import { about, reasonOf } from "../failure.js";
import type { Contents } from "./contents.js";
import { cut, joined, overlap, type Extent } from "./extent.js";
import { endsOf, findRegions, findStoresAt, type Found, type Kind, type Progress } from "./find.js";
import { dumpRegion } from "./memory-region.js";

/** What a reader makes of a region. `problems` are sentences for the user. */
export interface Reading {
  problems: string[];
}

/** The contents of a chip, and the regions in them. */
export class Dump implements Contents {
  readonly name: string;
  readonly size: number;
  private everything?: Found[];
  /** All the regions that have been seen so far. */
  private seen: Found[] = [];

  constructor(
    private readonly contents: Contents,
    private readonly onSearch?: Progress,
  ) {
    this.name = contents.name;
    this.size = contents.size;
  }

  get failure(): Error | undefined {
    return this.contents.failure;
  }

  bytesAt(offset: number, length: number): Buffer {
    return this.contents.bytesAt(offset, length);
  }

  /** Fails if there is none at all. */
  regions(): Found[] {
    if (!this.search().length) throw new Error(`${this.name}: ${this.whyNothing()}`);
    return this.seen;
  }

  regionsIn(extent: Extent): Found[] {
    return this.search().filter((found) => overlap(found, extent));
  }

  /** The regions of these kinds, or just the one at `offset`. Fails if there is none. */
  select(kinds: Kind[], offset?: number): Found[] {
    const fits = (found: Found) =>
      kinds.includes(found.kind) && (offset === undefined || found.offset === offset);
    if (this.contents.samples && offset !== undefined && !this.everything) {
      this.seen = about(this.name, () => findStoresAt(this.contents, offset));
      if (this.seen.some(fits)) return this.seen.filter(fits);
    }
    const chosen = this.regions().filter(fits);
    if (chosen.length) return chosen;
    const where = offset === undefined ? "" : ` at ${address(offset)}`;
    const present = this.seen.map(nameOf).join(", ");
    throw new Error(`${this.name}: no ${kinds.join(" or ")} region${where}; it has ${present}`);
  }

  selectOne(kind: Kind, offset?: number): Found {
    const chosen = this.select([kind], offset);
    if (chosen.length === 1) return chosen[0];
    throw new Error(`${this.name} has ${chosen.map(nameOf).join(", ")}; choose one with --offset`);
  }

  /** Runs `reader` on the region, and adds the problems that show from outside it. */
  async read<T extends Reading>(found: Found, reader: (region: Region) => Promise<T>): Promise<T> {
    try {
      if (found.newerFormat !== undefined) {
        throw new Error(`format version ${found.newerFormat} needs a newer spi-nor`);
      }
      const reading = await reader(dumpRegion(this, found));
      return { ...reading, problems: [...this.problemsOf(found), ...reading.problems] };
    } catch (cause) {
      throw new Error(`${nameOf(found)} cannot be read: ${reasonOf(cause)}`, { cause });
    }
  }

  /** The stretches that are neither erased nor part of a region. */
  otherData(): Extent[] {
    const regions = this.regions();
    const isOutside = (sector: Extent) => !regions.some((found) => overlap(found, sector));
    return joined(
      this.sectors().filter((sector) => isOutside(sector) && !this.isAll(0xff, sector)),
    );
  }

  private search(): Found[] {
    this.everything ??= about(this.name, () => findRegions(this.contents, this.onSearch));
    return (this.seen = this.everything);
  }

  private sectors(): Extent[] {
    return cut({ offset: 0, size: this.size }, SECTOR);
  }

  /** A device is judged by what the search has read of it. */
  private isAll(value: number, sector: Extent): boolean {
    const { samples } = this.contents;
    return (samples ? endsOf(sector.offset) : [sector]).every(({ offset, size }) =>
      (samples ?? this).bytesAt(offset, size).equals(Buffer.alloc(size, value)),
    );
  }

  private whyNothing(): string {
    const isAll = (value: number) => this.sectors().every((sector) => this.isAll(value, sector));
    if (!this.size) return "the file is empty";
    if (this.contents.samples) {
      if (isAll(0xff)) return "the chip seems to be erased";
    } else if (isAll(0xff)) return "every byte is FFh: the chip is erased, or did not answer";
    else if (isAll(0)) return "every byte is 00h: check the wiring, and read it again";
    return `no log, settings or OTA region, and no littlefs, in its ${size(this.size)}`;
  }

  private problemsOf(found: Found): string[] {
    const problems = [];
    const beyond = found.offset + found.size - this.size;
    const missing = Math.max(-found.offset, 0) + Math.max(beyond, 0);
    if (missing) {
      problems.push(`the dump lacks ${size(missing)} of it, so newer data may be missing`);
    }
    if (found.lostHeaders) {
      problems.push(`only the copy is left of ${count(found.lostHeaders, "header")}`);
    }
    const others = this.seen.filter((other) => other !== found && overlap(other, found));
    if (others.length) problems.push(`it overlaps ${others.map(nameOf).join(", ")}`);
    return problems;
  }
}

export function nameOf(found: Found): string {
  return `${found.kind} at ${address(found.offset)}`;
}

/** A torn write cannot be told from later damage. */
export function damageProblems(stretches: number): string[] {
  if (!stretches) return [];
  return [`${count(stretches, "stretch", "stretches")} damaged, or torn by a power cut`];
}
