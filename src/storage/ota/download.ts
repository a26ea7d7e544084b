/**
 * Writes an image into its slot in whole pages, erasing just ahead. Nothing is read back here:
 * the digest covers that.
 */

import type { Task } from "../../jobs/task.js";
import { PAGE, SECTOR } from "../sizes.js";
import type { Store } from "../store.js";

export const BLOCK = 0x10000;

/**
 * All offsets are the image's.
 * @internal
 */
export class Download {
  /** Bytes accepted, those that wait in `page` for the rest of it included. */
  accepted: number;
  /** The image is staged. */
  finished = false;
  private erasedTo: number;
  private readonly page = new Uint8Array(PAGE);

  /** `written` is a sector's start, or the image's end. What follows it may be torn, and is erased anew. */
  constructor(
    readonly store: Store,
    readonly address: number,
    readonly size: number,
    public written: number,
  ) {
    this.accepted = this.erasedTo = written;
  }

  /**
   * Does one step's worth with `data`, which starts at `offset` and leaves no gap. Gives an erase
   * that has to come first, or else whether there is more to do.
   */
  take(data: Uint8Array, offset: number, end: number): Task | boolean {
    const written = this.written;
    const pageEnd = Math.min(written - (written % PAGE) + PAGE, this.size);
    if (written === pageEnd) return false;
    if (end < pageEnd || this.accepted > written) {
      this.hold(data, offset, Math.min(end, pageEnd));
      if (this.accepted < pageEnd) return false;
      data = this.page;
      offset = written - (written % PAGE);
    }
    if (written === this.erasedTo) return this.erasingAhead();

    const to = Math.min(pageEnd, written + this.store.medium.writeBytes);
    const piece = data.subarray(written - offset, to - offset);
    this.store.program(this.address + written, piece);
    this.written = to;
    if (this.accepted < to) this.accepted = to;
    return to < end;
  }

  private hold(data: Uint8Array, offset: number, end: number): void {
    if (end <= this.accepted) return;
    this.page.set(data.subarray(this.accepted - offset, end - offset), this.accepted % PAGE);
    this.accepted = end;
  }

  /** Up to the chip's next block boundary, so that the driver can use its block erase. */
  private erasingAhead(): Task {
    const address = this.address + this.written;
    const toBoundary = BLOCK - (((this.store.region.offset || 0) + address) % BLOCK);
    const length = Math.min(toBoundary, Math.ceil((this.size - this.written) / SECTOR) * SECTOR);
    this.erasedTo += length;
    return this.store.erasing(address, length);
  }
}
