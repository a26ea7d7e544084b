import type { Data } from "../common/values.js";
import type { Queue } from "../jobs/queue.js";
import type { Task } from "../jobs/task.js";
import type { OwnRegion } from "../region/medium.js";
import type { DataRegion, JobOptions } from "../region/region.js";
import type { Device } from "./device.js";
import { eraseJob, readJob, writeJob, type Span } from "./transfers.js";

/** A whole chip or a partition of it. Each call is one job in the chip's queue. */
export class ChipRegion implements OwnRegion, Span {
  /** @internal */
  readonly queue: Queue;
  readonly pageSize: number;
  readonly eraseSize: number;
  readonly sectorSize: number;

  constructor(
    /** @internal */
    readonly device: Device,
    readonly offset: number,
    readonly size: number,
    readonly readOnly: boolean,
    /** @internal */
    readonly verifyAll?: boolean,
  ) {
    this.queue = device.queue;
    this.pageSize = device.chip.pageSize;
    this.eraseSize = device.chip.erases[0].size;
    this.sectorSize = Math.max(this.eraseSize, 4096);
  }

  read(address: number, target: number | Uint8Array, options?: JobOptions): Promise<Uint8Array> {
    return this.queue.call(readJob, this, address, target, options);
  }

  write(address: number, data: Data, options?: JobOptions): Promise<void> {
    return this.queue.call(writeJob, this, address, data, options);
  }

  erase(address: number, length: number, options?: JobOptions): Promise<void> {
    return this.queue.call(eraseJob, this, address, length, options);
  }

  readSync(address: number, target: number | Uint8Array, options?: JobOptions): Uint8Array {
    return this.queue.block(readJob(this, address, target, options));
  }

  writeSync(address: number, data: Data, options?: JobOptions): void {
    this.queue.block(writeJob(this, address, data, options));
  }

  eraseSync(address: number, length: number, options?: JobOptions): void {
    this.queue.block(eraseJob(this, address, length, options));
  }

  /** @internal */
  erasing(address: number, length: number): Task {
    return eraseJob(this, address, length, { verify: false });
  }

  /** @internal */
  narrowed(offset: number, size: number, readOnly: boolean): DataRegion {
    return new ChipRegion(this.device, this.offset + offset, size, readOnly, this.verifyAll);
  }
}
