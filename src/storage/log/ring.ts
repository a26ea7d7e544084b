import type { Region } from "../../region/region.js";
import { Scanner } from "../scanner.js";
import { SECTOR } from "../sizes.js";
import { Store, type StorageOptions } from "../store.js";
import {
  decodeHeader,
  FAILED_TWICE,
  FRAMING,
  HEADER_SIZE,
  LAPS_BETWEEN_TESTS,
  LOG_MAGIC,
  MAP_SIZE,
  MAX_FAILURES,
  RECORDS_END,
  type Header,
  type State,
} from "./format.js";

/**
 * What is known of an open log. Sectors are used strictly in turn: sequence number n lives in
 * sector n % count, which has then been erased floor(n / count) times. A record's id is its
 * sector's sequence number times 4,096, plus its offset.
 * @internal
 */
export class Ring extends Store implements State {
  readonly sectorCount: number;
  firstId!: number;
  uploaded!: number;
  failures: number[] = [];

  /** The sector that takes records, and where in it the next one goes. */
  sequence!: number;
  baseTime!: number;
  tail!: number;
  /** Up to this offset a record needs nothing done before it. 0 until that is known. */
  clearTo!: number;
  /** `tail` skips a page that may be torn, and the page map does not say so yet. */
  skipped?: boolean;
  /** While `skipped`: where all that was found ends. Another handle may go on from there. */
  foundTo!: number;
  /** The record before `tail` lets the next one be written without a claim. */
  quick?: boolean;
  /** The EVICTING byte of this sector is used up. */
  evicting?: boolean;
  /** The sector that has been erased ahead. */
  spare?: Header;
  /** The highest sequence number whose erase has begun. Its sector's old records are gone. */
  newest!: number;
  /** No record that matters is lost by starting sectors up to this sequence number. */
  expendable!: number;
  /** Records appended since the log was opened. */
  runLength = 0;
  lastTime?: number;
  /** The cursor as far as it is durable. */
  durableCursor!: number;
  /** The cursor that this handle wrote itself. One that it found may be a torn record. */
  notedCursor?: number;

  constructor(
    region: Region,
    options: StorageOptions,
    /** A full log refuses data, rather than overwrite what is not uploaded. */
    readonly refuses: boolean,
  ) {
    super(region, 2, options);
    this.sectorCount = region.size / SECTOR;
  }

  addressOf(sequence: number): number {
    return (sequence % this.sectorCount) * SECTOR;
  }

  /** The id that no record has reached yet. */
  endId(): number {
    return this.sequence * SECTOR + this.tail;
  }

  /** The offset at which the sector failed, if it has. */
  failedAt(sequence: number): number | undefined {
    const address = this.addressOf(sequence);
    for (const at of this.failures) if (at >= address && at < address + SECTOR) return at - address;
    return undefined;
  }

  /** Replaces what the list of failures says of a sector. */
  listFailures(sequence: number, addresses: number[]): void {
    const address = this.addressOf(sequence);
    const list = this.failures
      .filter((at) => at < address || at >= address + SECTOR)
      .concat(addresses);
    while (list.length > MAX_FAILURES) {
      // A suspect gives up its second entry first. A sector that drops off is tried in its turn.
      const second = list.findIndex((at, i) => at === list[i - 1]);
      list.splice(Math.max(second, 0), 1);
    }
    this.failures = list;
  }

  /** The first sequence number after this one whose sector has not failed, at most a lap on. */
  following(sequence: number): number {
    let next = sequence + 1;
    while (this.failedAt(next) !== undefined && next < sequence + this.sectorCount) next++;
    return next;
  }

  /** The first sequence number from this one on whose sector works, or is due for a test. */
  toTry(sequence: number): number {
    const lapEnd = this.sequence + this.sectorCount;
    while (this.failedAt(sequence) === FAILED_TWICE && this.following(sequence) < lapEnd) {
      if (Math.floor(sequence / this.sectorCount) % LAPS_BETWEEN_TESTS === 0) break;
      sequence++;
    }
    return sequence;
  }

  /** Whichever copy is whole, of the header in the sector where `sequence` belongs. */
  readHeader(sequence: number): Header | undefined {
    const address = this.addressOf(sequence);
    const main = this.headerAt(address, HEADER_SIZE, LOG_MAGIC);
    const view = main || this.headerAt(address + RECORDS_END, HEADER_SIZE, LOG_MAGIC);
    return view ? decodeHeader(view, !main) : undefined;
  }

  /** For before a sector with a header is erased again: that erase may leave the header readable. */
  distrust(sequence: number): void {
    const map = this.addressOf(sequence) + HEADER_SIZE;
    this.program(map, new Uint8Array(MAP_SIZE));
    // The last byte is the one that counts, and a dip may have left it out.
    const last = map + MAP_SIZE - 1;
    if (this.readSteady(last, 1)[0] === 0xff) this.program(last, new Uint8Array(1));
  }

  scanner(sequence: number, from: number, to: number, whole?: boolean): Scanner {
    // What a failed write left was written again elsewhere.
    const limit = Math.min(to, whole ? RECORDS_END : (this.failedAt(sequence) ?? RECORDS_END));
    return new Scanner(this, FRAMING, this.addressOf(sequence), sequence * SECTOR, from, limit);
  }
}
