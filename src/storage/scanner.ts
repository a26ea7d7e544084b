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
  window!: Uint8Array;
  view!: DataView;
  loadedAt!: number;
  /** Where in `bytes` each record that `next` found starts, and then where the last one ends. */
  bounds: number[] = [];
  /** If `next` found something that is neither blank nor whole: its offset and its claimed size. */
  damageAt!: number;
  damageSize!: number;

  private windowBytes!: number;
  private filled!: number;
  /** The reading of the window before this one, unless the two agree. */
  private earlier?: Uint8Array;
  private readings!: number;

  /** Scans from `base + offset` to `base + limit`. A record's place is `origin` plus its offset. */
  constructor(
    private readonly store: Store,
    private readonly framing: Framing,
    private readonly scanBase: number,
    private readonly origin: number,
    public reached: number,
    private readonly limit: number,
  ) {
    this.moveWindow(reached, WINDOW);
  }

  /** Does a step's worth, which may find records, damage or nothing. False at the end. */
  scanOn(): boolean {
    this.bounds = [];
    this.damageSize = 0;
    if (this.reached >= this.limit) return false;
    if (this.reached >= this.loadedAt + this.windowBytes) this.moveWindow(this.reached, WINDOW);
    if (this.filled < this.windowBytes && !this.fillWindow()) return true;
    if (!this.findRecords()) this.passOver();
    // The readings that a weak record took say nothing of what follows it.
    else if (this.earlier) this.readings = 1;
    return true;
  }

  /** True if nothing is left to find, as far as is known without another reading. */
  isSpent(): boolean {
    const isAllRead = this.loadedAt + this.filled >= this.limit;
    return (
      this.reached >= this.limit ||
      (isAllRead && isBlank(this.window, this.reached - this.loadedAt, this.filled))
    );
  }

  private moveWindow(offset: number, length: number): void {
    this.windowBytes = Math.min(length, this.limit - offset);
    this.loadedAt = offset;
    this.filled = this.readings = 0;
    this.earlier = undefined;
  }

  /** True once the whole window is read. */
  private fillWindow(): boolean {
    const from = this.filled;
    const length = Math.min(this.windowBytes - from, this.store.medium.readBytes);
    const piece = this.store.read(this.scanBase + this.loadedAt + from, length);
    if (!from) this.window = length < this.windowBytes ? new Uint8Array(this.windowBytes) : piece;
    if (length < this.windowBytes) this.window.set(piece, from);
    this.filled += length;
    if (this.filled < this.windowBytes) return false;
    this.view = new DataView(this.window.buffer);
    this.readings++;
    if (this.earlier && sameBytes(this.earlier, this.window)) this.earlier = undefined;
    return true;
  }

  private findRecords(): boolean {
    const bytes = this.window;
    const view = this.view;
    const bounds = this.bounds;
    const crc32 = this.store.crc32;
    const sizeOf = this.framing.sizeOf;
    const checkedFrom = this.framing.checkedFrom;
    const salt = (this.origin + this.loadedAt) % SALT_RANGE;
    const length = this.windowBytes;
    let at = this.reached - this.loadedAt;
    let end = 0;
    const shortcuts = this.store.medium.shortcuts;
    const wholeTo = shortcuts ? shortcuts.wholeUpTo(bytes, at, salt, checkedFrom) : 0;
    while (bytes[at] === MARKER && (end = at + sizeOf(bytes, at)) <= length) {
      if (end > wholeTo) {
        const place = crc32(bytes, at + checkedFrom, end - 4) ^ view.getInt32(end - 4);
        if (place !== ((salt + at) & SALT_MASK)) break;
      }
      const count = bounds.push(at);
      at = end;
      if (count === MOST_RECORDS) break;
    }
    if (!bounds.length) return false;
    this.store.queue.spent += (STEP_COST / 2) * bounds.length;
    bounds.push(at);
    this.reached = this.loadedAt + at;
    // The next record is cut off, so the window is used up.
    if (end > length) this.windowBytes = at;
    return true;
  }

  /** Deals with a place where the window shows no whole record. */
  private passOver(): void {
    const bytes = this.window;
    const offset = this.reached;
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
    this.reached = this.loadedAt + end;
    if (isBlank(bytes, at, end)) return;
    this.damageAt = offset;
    this.damageSize = size;
  }

  private readAgain(): void {
    this.earlier = this.window;
    this.filled = 0;
  }
}

function nextMarker(bytes: Uint8Array, from: number, to: number): number {
  const marker = from < to ? findByte(bytes, MARKER, from, to) : -1;
  return marker < 0 ? to : marker;
}
