import { fail } from "./errors.js";
import { checkRange, type JobOptions, type Region } from "./region.js";

export interface PartitionOptions {
  readOnly?: boolean;
}

type Method = "read" | "write" | "erase" | "readSync" | "writeSync" | "eraseSync";
type Call = (address: number, what: number | Uint8Array, options?: JobOptions) => unknown;

class Partition implements Region {
  readonly pageSize: number;
  readonly sectorSize: number;
  readonly eraseSize: number;
  readonly offset: number;

  constructor(
    private readonly parent: Region,
    private readonly start: number,
    readonly size: number,
    readonly readOnly: boolean,
  ) {
    this.pageSize = parent.pageSize;
    this.sectorSize = parent.sectorSize;
    this.eraseSize = parent.eraseSize;
    this.offset = (parent.offset || 0) + start;
  }

  read(address: number, target: number | Uint8Array, options?: JobOptions): Promise<Uint8Array> {
    return this.forward("read", address, target, options);
  }

  write(address: number, data: Uint8Array, options?: JobOptions): Promise<void> {
    return this.forward("write", address, data, options);
  }

  erase(address: number, length: number, options?: JobOptions): Promise<void> {
    return this.forward("erase", address, length, options);
  }

  readSync(address: number, target: number | Uint8Array, options?: JobOptions): Uint8Array {
    return this.forward("readSync", address, target, options);
  }

  writeSync(address: number, data: Uint8Array, options?: JobOptions): void {
    this.forward("writeSync", address, data, options);
  }

  eraseSync(address: number, length: number, options?: JobOptions): void {
    this.forward("eraseSync", address, length, options);
  }

  private forward<T>(
    method: Method,
    address: number,
    what: number | Uint8Array,
    options?: JobOptions,
  ): T {
    try {
      // Data of the wrong type has no length to check; the parent refuses it.
      const length =
        what instanceof Uint8Array ? what.length : method.startsWith("write") ? 0 : what;
      checkRange(this.size, address, length, 1);
      if (this.readOnly && !method.startsWith("read"))
        fail("PROTECTED", "the partition is read-only");
    } catch (failure) {
      if (method.endsWith("Sync")) throw failure;
      return Promise.reject(failure) as T;
    }
    return (this.parent[method] as Call)(this.start + address, what, options) as T;
  }
}

/** A bounded view of `region`, with addresses of its own that start at 0. */
export function partition(
  region: Region,
  offset: number,
  size: number,
  options?: PartitionOptions,
): Region {
  checkRange(region.size, offset, size, region.sectorSize);
  if (!size) fail("RANGE", "a partition cannot be empty");
  return new Partition(region, offset, size, !!(region.readOnly || (options && options.readOnly)));
}
