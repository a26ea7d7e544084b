/**
 * Writes an image into its slot in whole pages, erasing just ahead. Nothing is read back here:
 * the digest covers that.
 */

import type { Task } from "../../jobs/task.js";
import { PAGE, SECTOR } from "../sizes.js";
import type { Store } from "../store.js";

export const BLOCK = 0x10000;
/** Longer than the queue's SLICE, since a turn of the event loop costs a board about what a page does. */
const TURN = 3000;

/**
 * All offsets are the image's.
 * @internal
 */
export class Download {
  /** Bytes accepted, those that wait in `page` for the rest of it included. */
  accepted: number;
  /** The image is staged. */
  finished = false;
  erasedTo: number;
  private page?: Uint8Array;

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
   * Does one step's worth with `data`, which runs from `offset` to `end` and holds the next byte. It
   * stops at the end of each sector.
   */
  take(data: Uint8Array, offset: number, end: number): void {
    let at = this.written;
    let stop = Math.min(end === this.size ? end : end - (end % PAGE), at - (at % SECTOR) + SECTOR);
    const gathers = this.accepted !== at || stop <= at;
    if (gathers) {
      stop = Math.min(at - (at % PAGE) + PAGE, this.size);
      data = this.gather(data, offset, Math.min(end, stop));
      offset = at - (at % PAGE);
      if (end < stop) {
        this.accepted = end;
        return;
      }
    }

    const medium = this.store.medium;
    const start = this.store.start + this.address;
    const most = Math.min(PAGE, medium.writeBytes);
    do {
      const next = at + most < stop ? at + most : stop;
      const piece = data.subarray(at - offset, next - offset);
      medium.program(start + at, piece);
      at = next;
    } while (at < stop && medium.queue.spent < TURN);
    this.written = at;
    // On a slow bus a page takes several steps. One that was gathered counts after the last.
    if (!gathers || at === stop) this.accepted = at;
  }

  /** Adds the new bytes, up to `end`, to a page that does not come whole. */
  private gather(data: Uint8Array, offset: number, end: number): Uint8Array {
    const page = (this.page = this.page || new Uint8Array(PAGE));
    page.set(data.subarray(this.accepted - offset, end - offset), this.accepted % PAGE);
    return page;
  }

  /** Up to the chip's next block boundary, so that the driver can use its block erase. */
  erasingAhead(): Task {
    const address = this.address + this.written;
    const toBoundary = BLOCK - (((this.store.region.offset || 0) + address) % BLOCK);
    const length = Math.min(toBoundary, Math.ceil((this.size - this.written) / SECTOR) * SECTOR);
    this.erasedTo += length;
    return this.store.erasing(address, length);
  }
}
