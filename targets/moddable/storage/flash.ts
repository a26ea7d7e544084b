import { partition } from "../../../src/region/partition.js";
import { checkRange, type Region } from "../../../src/region/region.js";
import {
  bytesOf,
  notOpen,
  parseOpenOptions,
  raise,
  requireArguments,
  type ByteBuffer,
  type OpenOptions,
} from "./common.js";

function checkFormat(format: unknown): void {
  if (format !== "buffer") raise(RangeError, "ARGUMENT", "the only format is buffer");
}

/** An open partition, in the shape of `embedded:storage/flash`. */
export class FlashPartition {
  #region: Region | undefined;

  constructor(region: Region) {
    this.#region = region;
  }

  static #regionOf(self: unknown): Region | undefined {
    return self instanceof FlashPartition ? self.#region : notOpen();
  }

  static #open(self: unknown): Region {
    return FlashPartition.#regionOf(self) ?? notOpen();
  }

  close(): void {
    if (FlashPartition.#regionOf(this)) this.#region = undefined;
  }

  /** Erases the blocks from `start` up to, but not including, `end`. */
  eraseBlock(...range: [start: number, end?: number]): void {
    const region = FlashPartition.#open(this);
    requireArguments(range.length, 1);
    const start = +range[0];
    const blocks = +(range[1] ?? start + 1) - start;
    checkRange(region.size / region.sectorSize, start, blocks, 1);
    region.eraseSync(start * region.sectorSize, blocks * region.sectorSize);
  }

  read(byteLength: number, byteOffset: number): ArrayBuffer;
  read(buffer: ByteBuffer, byteOffset: number): number;
  read(target: number | ByteBuffer, byteOffset: number): ArrayBufferLike | number {
    const region = FlashPartition.#open(this);
    if (typeof target === "object") return region.readSync(+byteOffset, bytesOf(target)).length;
    return region.readSync(+byteOffset, +target).buffer;
  }

  write(buffer: ByteBuffer, byteOffset: number): void {
    FlashPartition.#open(this).writeSync(+byteOffset, bytesOf(buffer));
  }

  status(): {
    size: number;
    blockLength: number;
    blocks: number;
    writeAlign: number;
    eraseValue: number;
  } {
    const { size, sectorSize } = FlashPartition.#open(this);
    return {
      size,
      blockLength: sectorSize,
      blocks: size / sectorSize,
      writeAlign: 1,
      eraseValue: 0xff,
    };
  }

  get format(): string {
    FlashPartition.#open(this);
    return "buffer";
  }

  set format(format: string) {
    FlashPartition.#open(this);
    checkFormat(format);
  }
}

export interface FlashStorage extends Iterable<string> {
  open(options: OpenOptions): FlashPartition;
}

/** Stands in for the default export of `embedded:storage/flash`. The keys are the paths. */
export function flashStorage(partitions: Record<string, Region>): FlashStorage {
  return {
    open(options) {
      const { path, readOnly } = parseOpenOptions(options);
      checkFormat(options.format ?? "buffer");
      if (!Object.keys(partitions).includes(path)) raise(Error, "ARGUMENT", `no partition ${path}`);
      return new FlashPartition(
        partition(partitions[path], 0, partitions[path].size, { readOnly }),
      );
    },
    [Symbol.iterator]: () => Object.keys(partitions)[Symbol.iterator](),
  };
}
