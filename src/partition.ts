import { fail } from "./errors.js";
import { checkRange, type JobOptions, type Region } from "./region.js";

export interface PartitionOptions {
  readOnly?: boolean;
}

type Method = "read" | "write" | "erase" | "readSync" | "writeSync" | "eraseSync";
type Call = (address: number, what: number | Uint8Array, options?: JobOptions) => unknown;

/** A bounded view of `region`, with addresses of its own that start at 0. */
export function partition(
  region: Region,
  offset: number,
  size: number,
  options?: PartitionOptions,
): Region {
  checkRange(region.size, offset, size, region.sectorSize);
  if (!size) fail("RANGE", "a partition cannot be empty");
  const readOnly = !!(region.readOnly || (options && options.readOnly));

  const forward = (
    method: Method,
    address: number,
    what: number | Uint8Array,
    job?: JobOptions,
  ) => {
    const isData = what instanceof Uint8Array;
    // Data of the wrong type has no length to check; the region refuses it.
    const length = isData ? what.length : method.startsWith("write") ? 0 : what;
    checkRange(size, address, length, 1);
    if (readOnly && !method.startsWith("read")) fail("PROTECTED", "the partition is read-only");
    return (region[method] as Call)(offset + address, what, job);
  };
  const blocking =
    (method: Method): Call =>
    (address, what, job) =>
      forward(method, address, what, job);
  const promised =
    (method: Method): Call =>
    (address, what, job) => {
      try {
        return forward(method, address, what, job);
      } catch (error) {
        return Promise.reject(error);
      }
    };

  return {
    size,
    pageSize: region.pageSize,
    sectorSize: region.sectorSize,
    eraseSize: region.eraseSize,
    offset: (region.offset || 0) + offset,
    readOnly,
    read: promised("read"),
    write: promised("write"),
    erase: promised("erase"),
    readSync: blocking("readSync"),
    writeSync: blocking("writeSync"),
    eraseSync: blocking("eraseSync"),
  } as Region;
}
