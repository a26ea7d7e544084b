import { fail } from "../common/errors.js";
import { RegionCalls, type Action } from "./region-calls.js";
import { checkRange, type JobOptions, type Region } from "./region.js";

export interface PartitionOptions {
  readOnly?: boolean;
}

type Call = (address: number, what: number | Uint8Array, options?: JobOptions) => unknown;

class Partition extends RegionCalls implements Region {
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
    super();
    this.pageSize = parent.pageSize;
    this.sectorSize = parent.sectorSize;
    this.eraseSize = parent.eraseSize;
    this.offset = (parent.offset || 0) + start;
  }

  /** @internal */
  perform<T>(
    action: Action,
    address: number,
    what: number | Uint8Array,
    options?: JobOptions,
    blocking?: boolean,
  ): T {
    try {
      // Data of the wrong type has no length to check; the parent refuses it.
      const length = what instanceof Uint8Array ? what.length : action === "write" ? 0 : what;
      checkRange(this.size, address, length, 1);
      if (this.readOnly && action !== "read") fail("PROTECTED", "the partition is read-only");
    } catch (failure) {
      if (blocking) throw failure;
      return Promise.reject(failure) as T;
    }
    const method = blocking ? (`${action}Sync` as const) : action;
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
