import { fail } from "../common/errors.js";
import { checkType, flagOf, optionsOf, toBytes, type Data } from "../common/values.js";
import { isOwn, rootOf, type Delegating } from "./medium.js";
import {
  checkRange,
  checkRegion,
  REGION_CALLS,
  type DataRegion,
  type JobOptions,
  type Region,
} from "./region.js";

export interface PartitionOptions {
  readOnly?: boolean;
}

type Call = (address: number, what: number | Data, options?: JobOptions) => unknown;

/** A partition of a user's Region, whose calls check their range and go on to the parent's. */
export function delegating(
  parent: Region,
  start: number,
  size: number,
  readOnly: boolean,
): DataRegion {
  const region = {
    size,
    readOnly,
    offset: (parent.offset || 0) + start,
    pageSize: parent.pageSize,
    sectorSize: parent.sectorSize,
    eraseSize: parent.eraseSize,
  } as DataRegion & Delegating;

  REGION_CALLS.forEach((name) => {
    const forward: Call = (address, given, options) => {
      const what = name.startsWith("write") ? toBytes(given as Data, "data") : given;
      checkRange(size, address, what instanceof Uint8Array ? what.length : (what as number), 1);
      if (readOnly && !name.startsWith("read")) fail("PROTECTED", "the partition is read-only");
      return (parent[name] as Call)(start + address, what, options);
    };
    const promised: Call = (address, what, options) =>
      new Promise((resolve) => resolve(forward(address, what, options)));
    (region[name] as Call) = name.endsWith("Sync") ? forward : promised;
  });
  region.spiNorOrigin = { root: rootOf(parent), made: Object.assign({}, region) };
  return region;
}

/** A bounded view of `region`, with addresses of its own that start at 0. */
export function partition(
  region: Region,
  offset: number,
  size: number,
  options?: PartitionOptions,
): DataRegion {
  // A Region that lacks some of the calls can still be divided.
  if (!region || !region.read) checkRegion(region);
  checkType(offset, "number", "offset");
  checkType(size, "number", "size");
  checkRange(region.size, offset, size, region.sectorSize);
  if (!size) fail("RANGE", "a partition cannot be empty");
  const given = optionsOf(options);
  const readOnly = !!(flagOf(given.readOnly, "readOnly") || region.readOnly);
  if (isOwn(region)) return region.narrowed(offset, size, readOnly);
  return delegating(region, offset, size, readOnly);
}
