/**
 * Finds the records in a span of flash. A record starts with MARKER and ends with its CRC-32,
 * XORed with a number that depends on its place, so that a copy inside other data never passes.
 * After damage the search goes on at the next MARKER: nothing but the damaged record is lost.
 */

import { findByte, isBlank, sameBytes } from "../common/bytes.js";
import { MOST_RECORDS } from "../common/pace.js";
import { STEP_COST } from "../jobs/queue.js";
import { MARKER, PAGE, WINDOW } from "./sizes.js";
import type { Store } from "./store.js";

/** No record is shorter, and this much of it gives its size. */
const SIZE_KNOWN = 6;
/** A place counts in the CRC modulo this. */
export const SALT_RANGE = 0x40000000;
const SALT_MASK = SALT_RANGE - 1;

/** @internal */
export interface Framing {
  /** The CRC covers the record from this byte on. */
  checkedFrom: number;
  sizeOf(bytes: Uint8Array, at: number): number;
}

/** @internal */
export class Scanner {
  /** The window, and the offset that it starts at. */
  bytes!: Uint8Array;
  view!: DataView;
  loadedAt!: number;
  /** Where in `bytes` each record that `next` found starts, and then where the last one ends. */
  bounds: number[] = [];
  /** If `next` found something that is neither blank nor whole: its offset and its claimed size. */
  damageAt = 0;
  damageSize = 0;

  private length!: number;
  private filled!: number;
  /** The reading of the window before this one, unless the two agree. */
  private earlier?: Uint8Array;
  private readings!: number;

  /** Scans from `base + offset` to `base + limit`. A record's place is `origin` plus its offset. */
  constructor(
    private readonly store: Store,
    private readonly framing: Framing,
    private readonly base: number,
    private readonly origin: number,
    public offset: number,
    private readonly limit: number,
  ) {
    this.moveWindow(offset, WINDOW);
  }

  /** Does a step's worth, which may find records, damage or nothing. False at the end. */
  next(): boolean {
    this.bounds = [];
    this.damageSize = 0;
    if (this.offset >= this.limit) return false;
    if (this.offset >= this.loadedAt + this.length) this.moveWindow(this.offset, WINDOW);
    if (this.filled < this.length && !this.fill()) return true;
    if (!this.findRecords()) this.passOver();
    return true;
  }

  /** True if nothing is left to find, as far as is known without another reading. */
  isSpent(): boolean {
    const isAllRead = this.loadedAt + this.filled >= this.limit;
    return (
      this.offset >= this.limit ||
      (isAllRead && isBlank(this.bytes, this.offset - this.loadedAt, this.filled))
    );
  }

  private moveWindow(offset: number, length: number): void {
    this.length = Math.min(length, this.limit - offset);
    this.loadedAt = offset;
    this.filled = this.readings = 0;
    this.earlier = undefined;
  }

  /** True once the whole window is read. */
  private fill(): boolean {
    const from = this.filled;
    const length = Math.min(this.length - from, this.store.medium.readBytes);
    const piece = this.store.read(this.base + this.loadedAt + from, length);
    if (!from) this.bytes = length < this.length ? new Uint8Array(this.length) : piece;
    if (length < this.length) this.bytes.set(piece, from);
    this.filled += length;
    if (this.filled < this.length) return false;
    this.view = new DataView(this.bytes.buffer);
    this.readings++;
    if (this.earlier && sameBytes(this.earlier, this.bytes)) this.earlier = undefined;
    return true;
  }

  private findRecords(): boolean {
    const bytes = this.bytes;
    const view = this.view;
    const bounds = this.bounds;
    const crc32 = this.store.crc32;
    const sizeOf = this.framing.sizeOf;
    const checkedFrom = this.framing.checkedFrom;
    const salt = (this.origin + this.loadedAt) % SALT_RANGE;
    const length = this.length;
    let at = this.offset - this.loadedAt;
    let end = 0;
    while (bytes[at] === MARKER && (end = at + sizeOf(bytes, at)) <= length) {
      const place = crc32(bytes, at + checkedFrom, end - 4) ^ view.getInt32(end - 4);
      if (place !== ((salt + at) & SALT_MASK)) break;
      const count = bounds.push(at);
      at = end;
      if (count === MOST_RECORDS) break;
    }
    if (!bounds.length) return false;
    this.store.queue.spent += (STEP_COST / 2) * bounds.length;
    bounds.push(at);
    this.offset = this.loadedAt + at;
    // The next record is cut off, so the window is used up.
    if (end > length) this.length = at;
    return true;
  }

  /** Deals with a place where the window shows no whole record. */
  private passOver(): void {
    const bytes = this.bytes;
    const offset = this.offset;
    const at = offset - this.loadedAt;
    const marked = bytes[at] === MARKER;
    this.store.queue.spent += STEP_COST;
    let size = 1;
    if (marked && offset + SIZE_KNOWN <= this.limit) {
      size = at + SIZE_KNOWN > bytes.length ? SIZE_KNOWN : this.framing.sizeOf(bytes, at);
      const cutOff = at + size > bytes.length && offset + size <= this.limit;
      if (cutOff) return this.moveWindow(offset, Math.max(size, WINDOW));
    }

    // Nothing is called damage, or the end of the records, on the word of one reading.
    if (this.readings < (this.earlier ? 3 : 2)) return this.readAgain();

    let end = marked ? at + 1 : bytes.length;
    if (!isBlank(bytes, at, end)) {
      // Never past the page, so that the caller hears of every page that holds something.
      end = nextMarker(bytes, at + 1, Math.min(end, at + PAGE - (offset % PAGE)));
    }
    if (this.earlier) {
      // Weak bits keep the readings apart. Either may have missed the next record.
      end = nextMarker(this.earlier, at + 1, end);
      this.readings = 1;
    }
    this.offset = this.loadedAt + end;
    if (isBlank(bytes, at, end)) return;
    this.damageAt = offset;
    this.damageSize = size;
  }

  private readAgain(): void {
    this.earlier = this.bytes;
    this.filled = 0;
  }
}

function nextMarker(bytes: Uint8Array, from: number, to: number): number {
  const marker = from < to ? findByte(bytes, MARKER, from, to) : -1;
  return marker < 0 ? to : marker;
}
