import { fail } from "../common/errors.js";

export interface JobOptions {
  /** Called as the job advances, and last with `done` equal to `total`. */
  onProgress?(done: number, total: number): void;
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

export function checkBytes(data: unknown): asserts data is Uint8Array {
  if (!(data instanceof Uint8Array)) fail("ARGUMENT", "data must be a Uint8Array");
}

/** Passes only whole multiples of `unit` that lie within `size`. */
export function checkRange(size: number, address: number, length: number, unit: number): void {
  const whole = address >>> 0 === address && length >>> 0 === length;
  if (!whole || address + length > size) {
    fail("RANGE", `${length} bytes at ${address} is no range within ${size} bytes`);
  }
  if (address % unit || length % unit) {
    fail("ALIGNMENT", `${length} bytes at ${address} is not aligned to ${unit}`);
  }
}
