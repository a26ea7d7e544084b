import { isBlank } from "../../common/bytes.js";
import type { Region } from "../../region/region.js";
import { SECTOR } from "../../storage/sizes.js";
import { address, count, size } from "../display.js";
import { about, reasonOf } from "../failure.js";
import { inputName, readInput } from "../files.js";
import type { Contents } from "./contents.js";
import { overlap, type Extent } from "./extent.js";
import { findRegions, type Found, type Kind } from "./find.js";
import { dumpRegion } from "./memory-region.js";

/** What a reader makes of a region. `problems` are sentences for the user. */
export interface Reading {
  problems: string[];
}

/** A file that was read from a chip, and the regions in it. */
export class Dump implements Contents {
  readonly name: string;
  readonly bytes: Buffer;
  readonly regions: Found[];

  /** Fails if the file holds no region at all. */
  constructor(path: string) {
    this.name = inputName(path);
    this.bytes = readInput(path);
    this.regions = about(this.name, () => findRegions(this.bytes));
    if (!this.regions.length) throw new Error(`${this.name}: ${whyNothing(this.bytes)}`);
  }

  get size(): number {
    return this.bytes.length;
  }

  bytesAt(offset: number, length: number): Buffer {
    return this.bytes.subarray(offset, offset + length);
  }

  /** The regions of these kinds, or just the one at `offset`. Fails if there is none. */
  select(kinds: Kind[], offset?: number): Found[] {
    const chosen = this.regions.filter(
      (found) => kinds.includes(found.kind) && (offset === undefined || found.offset === offset),
    );
    if (chosen.length) return chosen;
    const where = offset === undefined ? "" : ` at ${address(offset)}`;
    const present = this.regions.map(nameOf).join(", ");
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
      const reading = await reader(dumpRegion(this.bytes, found.offset, found.size));
      return { ...reading, problems: [...this.problemsOf(found), ...reading.problems] };
    } catch (cause) {
      throw new Error(`${nameOf(found)} cannot be read: ${reasonOf(cause)}`, { cause });
    }
  }

  /** The stretches that are neither erased nor part of a region. */
  otherData(): Extent[] {
    const stretches: Extent[] = [];
    for (let offset = 0; offset < this.bytes.length; offset += SECTOR) {
      const sector = this.bytes.subarray(offset, offset + SECTOR);
      const stretch = { offset, size: sector.length };
      if (this.regions.some((found) => overlap(found, stretch)) || isBlank(sector)) continue;
      const last = stretches.at(-1);
      if (last && last.offset + last.size === offset) last.size += sector.length;
      else stretches.push(stretch);
    }
    return stretches;
  }

  private problemsOf(found: Found): string[] {
    const problems = [];
    const beyond = found.offset + found.size - this.bytes.length;
    const missing = Math.max(-found.offset, 0) + Math.max(beyond, 0);
    if (missing) {
      problems.push(`the dump lacks ${size(missing)} of it, so newer data may be missing`);
    }
    if (found.lostHeaders) {
      problems.push(`only the copy is left of ${count(found.lostHeaders, "header")}`);
    }
    const others = this.regions.filter((other) => other !== found && overlap(other, found));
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

function whyNothing(bytes: Uint8Array): string {
  if (!bytes.length) return "the file is empty";
  if (isBlank(bytes)) return "every byte is FFh: the chip is erased, or did not answer";
  if (bytes.every((byte) => !byte)) return "every byte is 00h: check the wiring, and read it again";
  return `no log, settings or OTA region, and no littlefs, in its ${size(bytes.length)}`;
}
