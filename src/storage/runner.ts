import { fail, type FlashError } from "../common/errors.js";
import type { Region } from "../region/region.js";
import type { Step } from "../jobs/step.js";
import { SECTOR } from "./sizes.js";

export interface StorageOptions {
  /** A native CRC-32, where the port does not already supply one. */
  crc32?(bytes: Uint8Array): number;
}

/** Gives a job its result, and ends it. */
export type Finish<T> = (result: T) => void;

/** What a step returns when the runner will go on by itself. */
function waiting(): void {}

export function checkRegion(region: Region, leastSectors: number): void {
  if (!region || !(region.size >= leastSectors * SECTOR) || region.size % SECTOR) {
    fail("RANGE", `give a region of ${leastSectors} or more whole sectors`);
  }
  if (region.sectorSize > SECTOR) fail("UNSUPPORTED", "storage needs 4 KiB sectors");
}

/**
 * Runs the jobs of one store in order. Their steps reach the flash through `read` and `change`.
 * A blocking runner uses the region's *Sync calls, and ends each job before `start` returns.
 * @internal
 */
export class Runner {
  /** A job has failed, so what its owner knows of the flash may be out of date. */
  stale = true;
  /** The region has been erased on request, so what is left in it is worn cells, not data. */
  wiped?: boolean;
  private jobs: { first: Step; onFailure(failure: unknown): void }[] = [];

  constructor(
    readonly region: Region,
    private readonly blocking?: boolean,
  ) {}

  /** `plan` checks the arguments at once, and returns the step that runs in the job's turn. */
  run<T>(plan: (finish: Finish<T>, reject: (failure: unknown) => void) => Step): Promise<T> {
    return new Promise((resolve, reject) => this.start(plan(resolve, reject), reject));
  }

  start(first: Step, onFailure: (failure: unknown) => void): void {
    if (this.jobs.push({ first, onFailure }) === 1) this.drive(first);
  }

  read(address: number, into: number | Uint8Array, next: (bytes: Uint8Array) => Step | void): Step {
    return this.call("read", address, into, next as Step);
  }

  /**
   * Writes bytes or erases a length. `worn` follows if the flash did not take it. Without `worn`
   * an erase is not verified: a stuck bit then matters only to the write that meets it.
   */
  change(address: number, what: Uint8Array | number, next: Step, worn?: Step): Step {
    const erases = typeof what === "number";
    return this.call(erases ? "erase" : "write", address, what, next, worn, erases && !worn);
  }

  call(
    method: "read" | "write" | "erase",
    address: number,
    what: Uint8Array | number,
    next: (bytes?: Uint8Array) => Step | void,
    worn?: Step,
    unverified?: boolean,
  ): Step {
    const region = this.region as unknown as Record<string, (...all: unknown[]) => unknown>;
    const options = { verify: !unverified };
    const failed = (failure: unknown) => () => {
      if (worn && (failure as FlashError).code === "VERIFY") return worn;
      throw failure;
    };
    if (this.blocking) {
      try {
        const bytes = region[method + "Sync"](address, what, options) as Uint8Array;
        return () => next(bytes);
      } catch (failure) {
        return failed(failure);
      }
    }
    return this.once(region[method](address, what, options) as Promise<Uint8Array>, next, failed);
  }

  once<T>(
    promise: Promise<T>,
    next: (value: T) => Step | void,
    failed: (failure: unknown) => Step,
  ): Step {
    // Nothing is returned into the promise: Espruino would keep the whole chain in memory.
    promise.then(
      (value) => this.drive(() => next(value)),
      (failure) => this.drive(failed(failure)),
    );
    return waiting;
  }

  private drive(step: Step | void): void {
    while (this.jobs.length) {
      try {
        while (step && step !== waiting) step = step();
      } catch (failure) {
        step = undefined;
        this.stale = true;
        this.jobs[0].onFailure(failure);
      }
      if (step) return;
      this.jobs.shift();
      if (this.jobs.length) step = this.jobs[0].first;
    }
  }
}
