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
   * Does one step's worth with `data`, which runs from `offset` to `end` and holds the next byte. It
   * stops at the end of each sector. Gives an erase if that has to come first.
   */
  take(data: Uint8Array, offset: number, end: number): Task | void {
    const written = this.written;
    if (written === this.erasedTo) return this.erasingAhead();
    const pagesEnd = end === this.size ? end : end - (end % PAGE);
    if (this.accepted !== written || pagesEnd <= written) return this.takePart(data, offset, end);
    this.program(data, offset, Math.min(pagesEnd, written - (written % SECTOR) + SECTOR));
    this.accepted = this.written;
  }

  /** A page that does not come whole is gathered first. */
  private takePart(data: Uint8Array, offset: number, end: number): void {
    const pageStart = this.written - (this.written % PAGE);
    const pageEnd = Math.min(pageStart + PAGE, this.size);
    const to = Math.min(end, pageEnd);
    this.page.set(data.subarray(this.accepted - offset, to - offset), this.accepted - pageStart);
    if (to === pageEnd) this.program(this.page, pageStart, pageEnd);
    // On a slow bus the page takes several steps, and the rest of it stays to be taken meanwhile.
    if (to < pageEnd || this.written === pageEnd) this.accepted = to;
  }

  /** Programs from `bytes`, which start at `offset`, up to `end` or until the turn is over. */
  private program(bytes: Uint8Array, offset: number, end: number): void {
    const store = this.store;
    const most = Math.min(PAGE, store.medium.writeBytes);
    let at = this.written;
    do {
      const next = at + most < end ? at + most : end;
      store.program(this.address + at, bytes.subarray(at - offset, next - offset));
      at = next;
    } while (at < end && store.queue.spent < TURN);
    this.written = at;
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
