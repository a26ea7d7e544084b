import { fail } from "../common/errors.js";
import { checkType, type Data } from "../common/values.js";

export interface JobOptions {
  /**
   * Called as the job advances, and last with `done` equal to `total`. An error that it throws
   * ends the job, unless the work is done.
   */
  onProgress?(done: number, total: number): unknown;
  /** Reads back what was written or erased, and fails with VERIFY on a difference. */
  verify?: boolean;
}

/** A range of flash: a whole chip, or a partition of one. Calls take effect in the order made. */
export interface Region {
  readonly size: number;
  /** The most that the chip programs at once. */
  readonly pageSize: number;
  /** The unit of partitions and storage: 4,096 on all the built-in chips. */
  readonly sectorSize: number;
  /** The least that `erase` takes. */
  readonly eraseSize: number;
  /** Where the region starts on its chip. */
  readonly offset?: number;
  readonly readOnly?: boolean;

  read(
    address: number,
    lengthOrBuffer: number | Uint8Array,
    options?: JobOptions,
  ): Promise<Uint8Array>;
  /** `data` is not copied: leave it alone until the promise settles. */
  write(address: number, data: Uint8Array, options?: JobOptions): Promise<void>;
  erase(address: number, length: number, options?: JobOptions): Promise<void>;

  readSync(address: number, lengthOrBuffer: number | Uint8Array, options?: JobOptions): Uint8Array;
  writeSync(address: number, data: Uint8Array, options?: JobOptions): void;
  eraseSync(address: number, length: number, options?: JobOptions): void;
}

/** A flash or a partition. A user's own Region need take no more than a Uint8Array. */
export interface DataRegion extends Region {
  write(address: number, data: Data, options?: JobOptions): Promise<void>;
  writeSync(address: number, data: Data, options?: JobOptions): void;
}

export const REGION_CALLS = [
  "read",
  "write",
  "erase",
  "readSync",
  "writeSync",
  "eraseSync",
] as const;
/** So many of them give a promise, and come first. */
export const PROMISE_CALLS = 3;

/** The stores can do without the Sync calls. */
export function checkRegion(region: Region): void {
  const has = (name: (typeof REGION_CALLS)[number]) => typeof region[name] === "function";
  if (!region || !REGION_CALLS.slice(0, PROMISE_CALLS).every(has)) {
    fail("ARGUMENT", "region must be an open flash or a partition");
  }
}

/** Passes only whole multiples of `unit` that lie within `size`. */
export function checkRange(size: number, address: number, length: number, unit: number): void {
  const whole =
    typeof address === "number" &&
    typeof length === "number" &&
    address >>> 0 === address &&
    length >>> 0 === length;
  if (!whole || address + length > size) {
    refuseRange(size, address, length);
  }
  if (address % unit || length % unit) {
    fail("ALIGNMENT", `${length} bytes at ${address} is not aligned to ${unit}`);
  }
}

function refuseRange(size: number, address: number, length: number): never {
  checkType(address, "number", "address");
  checkType(length, "number", "length");
  fail("RANGE", `${length} bytes at ${address} is no range within ${size} bytes`);
}
