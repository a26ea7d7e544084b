import type { JobOptions } from "./region.js";

export type Action = "read" | "write" | "erase";

/** The six calls of a Region, for a class that carries out all of them in one method. */
export abstract class RegionCalls {
  read(address: number, target: number | Uint8Array, options?: JobOptions): Promise<Uint8Array> {
    return this.perform("read", address, target, options);
  }

  write(address: number, data: Uint8Array, options?: JobOptions): Promise<void> {
    return this.perform("write", address, data, options);
  }

  erase(address: number, length: number, options?: JobOptions): Promise<void> {
    return this.perform("erase", address, length, options);
  }

  readSync(address: number, target: number | Uint8Array, options?: JobOptions): Uint8Array {
    return this.perform("read", address, target, options, true);
  }

  writeSync(address: number, data: Uint8Array, options?: JobOptions): void {
    this.perform("write", address, data, options, true);
  }

  eraseSync(address: number, length: number, options?: JobOptions): void {
    this.perform("erase", address, length, options, true);
  }

  /**
   * Gives the result if `blocking`, and otherwise a promise that takes every error.
   * @internal
   */
  abstract perform<T>(
    action: Action,
    address: number,
    what: number | Uint8Array,
    options?: JobOptions,
    blocking?: boolean,
  ): T;
}
