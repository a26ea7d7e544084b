import type { Step } from "../../jobs/step.js";
import { openHeader, type Crc32 } from "../header.js";
import { type Runner } from "../runner.js";
import { scan, type Framing, type Visit } from "../scan.js";
import {
  decodeHeader,
  HEADER_SIZE,
  LOG_MAGIC,
  RECORDS_END,
  recordSize,
  type Header,
  type State,
} from "./format.js";
import { SECTOR } from "../sizes.js";

/**
 * What is known of an open log. Sectors are used strictly in turn: sequence number n lives in
 * sector n % count, which has then been erased floor(n / count) times. A record's id is its
 * sector's sequence number times 4,096, plus its offset.
 * @internal
 */
export class Ring implements State {
  readonly sectorCount: number;
  readonly framing: Framing;
  firstId = 0;
  uploaded = 0;
  failures: number[] = [];

  /** The sector that takes records, and where in it the next one goes. */
  sequence!: number;
  baseTime!: number;
  tail!: number;
  /** `tail` skips a page that may be torn, and the page map does not say so yet. */
  skipped?: boolean;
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

  constructor(
    readonly io: Runner,
    crc32: Crc32,
    /** A full log refuses data, rather than overwrite what is not uploaded. */
    readonly refuses: boolean,
  ) {
    this.sectorCount = io.region.size / SECTOR;
    this.framing = { checksum: crc32, checkedFrom: 1, sizeOf: recordSize };
  }

  addressOf(sequence: number): number {
    return (sequence % this.sectorCount) * SECTOR;
  }

  /** The offset at which the sector failed, if it is retired. */
  failedAt(sequence: number): number | undefined {
    const address = this.addressOf(sequence);
    const failure = this.failures.find((at) => at >= address && at < address + SECTOR);
    return failure === undefined ? failure : failure - address;
  }

  /** The next sequence number whose sector is not retired, at most a lap on. */
  following(sequence: number): number {
    let next = sequence + 1;
    while (this.failedAt(next) !== undefined && next < sequence + this.sectorCount) next++;
    return next;
  }

  /** Whichever copy is whole, of the header in the sector where `sequence` belongs. */
  readHeader(io: Runner, sequence: number, next: (header?: Header) => Step | void): Step {
    const address = this.addressOf(sequence);
    const readCopy = (offset: number): Step =>
      io.read(address + offset, HEADER_SIZE, (bytes) => {
        const view = openHeader(bytes, LOG_MAGIC, this.sectorCount, this.framing.checksum);
        if (view) return next(decodeHeader(view, offset > 0));
        return offset ? next() : readCopy(RECORDS_END);
      });
    return readCopy(0);
  }

  scanSector(
    io: Runner,
    sequence: number,
    from: number,
    to: number,
    visit: Visit,
    next: Step,
  ): Step {
    // What a failed write left was written again elsewhere.
    const limit = Math.min(to, this.failedAt(sequence) ?? RECORDS_END);
    const address = this.addressOf(sequence);
    return scan(io, this.framing, address, sequence * SECTOR, from, limit, visit, next);
  }
}
