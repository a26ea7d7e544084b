import type { Step } from "../../jobs/step.js";
import { type Runner } from "../runner.js";
import { PAGE, SECTOR } from "../sizes.js";

export const BLOCK = 0x10000;

/**
 * Writes an image into a slot in whole pages, erasing just ahead. Nothing is read back here:
 * the digest covers that.
 * @internal
 */
export class SlotWriter {
  /** Bytes accepted, those that wait for their page to fill included. */
  accepted: number;
  private erasedTo: number;
  private readonly page = new Uint8Array(PAGE);

  /** `written` is a sector's start. What follows it may be torn, and is erased anew. */
  constructor(
    private readonly io: Runner,
    private readonly slotAddress: number,
    private readonly imageSize: number,
    private written: number,
    private readonly onSector: (written: number, next: Step) => Step,
  ) {
    this.accepted = this.erasedTo = written;
  }

  accept(data: Uint8Array, next: Step): Step {
    let taken = 0;
    const step = (): Step => {
      const left = data.length - taken;
      const waiting = this.accepted - this.written;
      if (!left) return next;
      const whole = waiting ? 0 : Math.min(left - (left % PAGE), SECTOR - (this.written % SECTOR));
      const piece = data.subarray(taken, (taken += whole || Math.min(left, PAGE - waiting)));
      this.accepted += piece.length;
      if (whole) return this.store(piece, step);
      this.page.set(piece, waiting);
      const full = this.accepted % PAGE === 0 || this.accepted === this.imageSize;
      return full ? this.store(this.page.subarray(0, waiting + piece.length), step) : step;
    };
    return step;
  }

  private store(bytes: Uint8Array, next: Step): Step {
    const io = this.io;
    const address = this.slotAddress + this.written;
    const stored = () => {
      this.written += bytes.length;
      return this.written % SECTOR ? next : this.onSector(this.written, next);
    };
    const write = () => io.call("write", address, bytes, stored, undefined, true);
    if (this.written < this.erasedTo) return write;
    // Up to the chip's next block boundary, so that the driver can use its block erase.
    const toBoundary = BLOCK - (((io.region.offset || 0) + address) % BLOCK);
    const length = Math.min(
      toBoundary,
      Math.ceil((this.imageSize - this.written) / SECTOR) * SECTOR,
    );
    this.erasedTo += length;
    return io.change(address, length, write);
  }
}
