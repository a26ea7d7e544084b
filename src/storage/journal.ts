/**
 * A list of records in one of two banks, for the settings and the update journal. When its bank
 * is full, the owner writes what is still needed into the other.
 */

import { isBlank } from "../common/bytes.js";
import type { FlashError } from "../common/errors.js";
import type { Step } from "../jobs/step.js";
import { checkVacant, openHeader, viewOf, type Crc32 } from "./header.js";
import {
  COMMITTED,
  JOURNAL_HEADER,
  LENGTH,
  MAX_PAYLOAD,
  OPENED,
  PAYLOAD,
  RECORD_OVERHEAD,
  RECORDS_START,
  REPAIRED,
  SPOILED,
} from "./journal/format.js";
import type { Runner } from "./runner.js";
import { recordCrc, scan, type Framing, type Visit } from "./scan.js";
import { MARKER, SECTOR, WINDOW } from "./sizes.js";

/** Gets each payload with the offset and size of its record. */
export type VisitPayload = (payload: Uint8Array, offset: number, size: number) => void;
/** Writes the records of a new bank through `add`. */
export type Fill = (add: (payload: Uint8Array, next: Step) => Step, next: Step) => Step;

/** @internal */
interface Bank {
  base: number;
  /** 0 if neither header is whole. */
  generation: number;
  marks: Uint8Array;
  trusted: boolean;
}

/** @internal */
export class Journal {
  /** The bytes that a bank has for records. */
  readonly room: number;
  /** Stretches of the bank that hold no whole record: damage, or a torn last write. */
  gaps = 0;
  private readonly bankSize: number;
  private readonly framing: Framing;
  private base = 0;
  private generation = 0;
  private tail = 0;
  /** Nothing more may be appended to this bank. */
  private dirty = true;
  /** The addresses of mark bytes that a power cut left blank. */
  private unmarked: number[] = [];

  constructor(
    readonly io: Runner,
    private readonly magic: number,
    crc32: Crc32,
    /** The journal takes the region from here to its end. */
    private readonly firstBank: number,
  ) {
    this.bankSize = Math.floor((io.region.size - firstBank) / SECTOR / 2) * SECTOR;
    this.room = this.bankSize - RECORDS_START - JOURNAL_HEADER;
    this.framing = {
      checksum: crc32,
      checkedFrom: LENGTH,
      // A longer claim is damage, and must not make the scan read that much into memory.
      sizeOf: (view, at) => Math.min(view.getUint16(at + LENGTH), MAX_PAYLOAD) + RECORD_OVERHEAD,
    };
  }

  /** Finds the bank in use and its end, unless they are known. Writes nothing. */
  mount(next: Step): Step {
    const io = this.io;
    if (!io.stale) return next;
    io.stale = false;
    return this.readBank(this.firstBank, (first) =>
      this.readBank(this.firstBank + this.bankSize, (second) => {
        const rank = (bank: Bank) => (bank.trusted ? 0x100000000 : 0) + bank.generation;
        const bank = rank(first) >= rank(second) ? first : second;
        const other = bank === first ? second : first;
        const exists = bank.trusted || bank.generation > 1;
        this.base = exists ? bank.base : second.base;
        this.generation = exists ? bank.generation : 0;
        this.tail = RECORDS_START;
        this.gaps = 0;
        this.unmarked = [];

        // A newer bank without its mark could show one later, so it is redone before anything else.
        const unfinished = exists ? other : first;
        const redo = unfinished.generation > this.generation;
        this.dirty = redo || !exists || bank.marks[1] !== 0;
        if (redo) this.noteBlank(unfinished.base + SPOILED, unfinished.marks.subarray(2));
        if (!exists) return bank.generation ? next : this.checkVacant(next);
        this.noteBlank(bank.base + OPENED, bank.marks);
        return this.findTail(next);
      }),
    );
  }

  /** Finishes what a power cut left undone. Every job that writes starts with this. */
  repair(fill: Fill, next: Step): Step {
    const step = (): Step => {
      const address = this.unmarked.shift();
      if (address) return this.io.change(address, new Uint8Array([REPAIRED]), step);
      return this.dirty ? this.rewrite(fill, next) : next;
    };
    return this.mount(step);
  }

  /** Mounts and repairs. A journal that cannot be repaired, on worn or protected flash, still opens. */
  open(
    fill: Fill,
    mounted: (next: Step) => Step,
    next: Step,
    onFailure: (failure: unknown) => void,
  ): Step {
    const unrepaired = (failure: unknown) => {
      const code = (failure as FlashError).code;
      if (code === "VERIFY" || code === "PROTECTED") next();
      else onFailure(failure);
    };
    return () =>
      this.mount(() => mounted(() => this.io.start(() => this.repair(fill, next), unrepaired)));
  }

  /** Visits the committed records from `offset`, or from the first, up to `end` or the last. */
  each(visit: VisitPayload, next: Step, offset?: number, end?: number): Step {
    const look = (at: number, size: number, record?: Uint8Array) => {
      if (record) visit(record.subarray(PAYLOAD, size - 4), at, size);
    };
    return this.scanBank(offset || RECORDS_START, end || this.tail, look, next);
  }

  /** `elsewhere` follows instead of `next` if this bank cannot take the record. */
  commit(payload: Uint8Array, next: Step, elsewhere: Step): Step {
    const record = this.encode(payload, this.generation, this.tail);
    if (this.tail + record.length > RECORDS_START + this.room) return elsewhere;
    const pieces = [
      // The first byte goes alone, so that a torn record is never mistaken for blank flash.
      [0, COMMITTED],
      [LENGTH, record.length],
      // The mark comes last, a byte at a time.
      [COMMITTED, COMMITTED + 1],
      [COMMITTED + 1, LENGTH],
    ];
    const step = (): Step => {
      const range = pieces.shift();
      if (!range) {
        this.tail += record.length;
        return next;
      }
      const bytes = record.subarray(range[0], range[1]);
      return this.io.change(this.base + this.tail + range[0], bytes, step, elsewhere);
    };
    return step;
  }

  /** Fills the other bank, and switches to it. Until its mark is set, this one stays in force. */
  rewrite(fill: Fill, next: Step): Step {
    const io = this.io;
    const base = this.firstBank + (this.base === this.firstBank ? this.bankSize : 0);
    const generation = this.generation + 1;
    const header = this.header(generation);
    const zero = new Uint8Array(1);
    let tail = RECORDS_START;

    const add = (payload: Uint8Array, then: Step) => {
      const record = this.encode(payload, generation, tail);
      tail += record.length;
      return io.change(base + tail - record.length, record, then);
    };
    const done = () => {
      this.base = base;
      this.generation = generation;
      this.tail = tail;
      this.dirty = false;
      return next;
    };
    const open = () =>
      io.change(base + OPENED, zero, () => io.change(base + OPENED + 1, zero, done));
    const copy = () => io.change(base + this.bankSize - JOURNAL_HEADER, header, open);
    return io.change(base, this.bankSize, () => fill(add, () => io.change(base, header, copy)));
  }

  private header(generation: number): Uint8Array {
    const bytes = new Uint8Array(JOURNAL_HEADER).fill(0xff);
    const view = viewOf(bytes);
    view.setUint32(0, this.magic);
    view.setUint16(4, this.io.region.size / SECTOR);
    view.setUint32(8, generation);
    view.setUint32(12, this.framing.checksum(bytes.subarray(0, 12)));
    return bytes;
  }

  private encode(payload: Uint8Array, generation: number, offset: number): Uint8Array {
    const record = new Uint8Array(payload.length + RECORD_OVERHEAD);
    const view = viewOf(record);
    record[0] = MARKER;
    view.setUint16(LENGTH, payload.length);
    record.set(payload, PAYLOAD);
    view.setUint32(
      record.length - 4,
      recordCrc(this.framing, record, generation * SECTOR + offset),
    );
    return record;
  }

  private scanBank(from: number, to: number, visit: Visit, next: Step): Step {
    return scan(this.io, this.framing, this.base, this.generation * SECTOR, from, to, visit, next);
  }

  private noteBlank(address: number, mark: Uint8Array): void {
    // A first byte that reads blank after the second was begun is weak, not unwritten.
    if (mark[1] !== 0xff) return;
    if (mark[0] === 0xff) this.unmarked.push(address);
    this.unmarked.push(address + 1);
  }

  private readBank(base: number, next: (bank: Bank) => Step): Step {
    const io = this.io;
    const open = (bytes: Uint8Array) =>
      openHeader(
        bytes.subarray(0, JOURNAL_HEADER),
        this.magic,
        io.region.size / SECTOR,
        this.framing.checksum,
      );
    return io.read(base, RECORDS_START, (front) =>
      io.read(base + this.bankSize - JOURNAL_HEADER, JOURNAL_HEADER, (back) => {
        const view = open(front) || open(back);
        // A bank is spoiled only while its mark reads blank, so a second byte outweighs that.
        const begun = front[OPENED] !== 0xff && isBlank(front.subarray(SPOILED));
        const trusted = !!view && (begun || front[OPENED + 1] !== 0xff);
        const generation = view ? view.getUint32(8) : 0;
        return next({ base, generation, marks: front.subarray(OPENED), trusted });
      }),
    );
  }

  private checkVacant(next: Step): Step {
    const expected = (address: number, window: Uint8Array) => {
      const offset = address - this.firstBank;
      if (offset === 0) window.fill(0, OPENED, RECORDS_START).set(this.header(1));
      if (offset === this.bankSize - WINDOW) window.set(this.header(1), WINDOW - JOURNAL_HEADER);
    };
    return checkVacant(this.io, this.firstBank, expected, next);
  }

  /** Only the last record can lack its mark: nothing is appended after one that does. */
  private findTail(next: Step): Step {
    let last = 0;
    let mark = new Uint8Array(2);
    let garbage = false;
    const visit = (offset: number, size: number, record?: Uint8Array) => {
      if (record) {
        last = offset;
        mark = new Uint8Array(record.subarray(COMMITTED, LENGTH));
        this.tail = offset + size;
      } else if (!garbage) this.gaps++;
      garbage = !record;
    };
    return this.scanBank(RECORDS_START, RECORDS_START + this.room, visit, () => {
      if (isBlank(mark)) this.tail = last;
      if (garbage || mark[1] !== 0) this.dirty = true;
      return next;
    });
  }
}
