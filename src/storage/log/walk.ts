/** Goes through the records of a range of ids, a few at a time. Appending may go on meanwhile. */

import { copyBytes } from "../../common/bytes.js";
import type { Scanner } from "../scanner.js";
import { PAGE, SECTOR } from "../sizes.js";
import { DATA, kindOf, LONG_DATA, RECORDS_START, SHORT, SHORT_DATA } from "./format.js";
import type { Ring } from "./ring.js";

export interface LogRecord<T = Uint8Array> {
  id: number;
  time: number;
  data: T;
}

/** @internal */
export class Walk {
  /** What `advance` has found: records, and the ids at which damage or a loss starts. */
  found: (LogRecord | number)[] = [];
  /** For the caller: how many of them it has dealt with. */
  taken = 0;
  ended: boolean;
  readonly low: number;
  readonly high: number;

  private readonly end: number;
  private sequence: number;
  private baseTime!: number;
  private scanner?: Scanner;
  private inDamage?: boolean;
  /**
   * Records can only be found forwards. To go backwards, a first pass notes the `starts` of pieces
   * of about a page, and then one piece at a time is `held` and turned round.
   */
  private starts: number[] = [];
  private held?: LogRecord[];
  private pieceEnd!: number;

  constructor(
    private readonly ring: Ring,
    low: number,
    high: number,
    private readonly backwards?: boolean,
    /** Where times rise: going backwards, nothing after this time need be read. */
    private readonly latest?: number,
  ) {
    this.end = ring.skipped ? ring.sequence * SECTOR + ring.foundTo : ring.endId();
    this.low = Math.max(low, ring.firstId, oldestId(ring));
    this.high = Math.min(high, this.end - 1);
    this.ended = !(this.low <= this.high);
    this.sequence = Math.floor((backwards ? this.high : this.low) / SECTOR) + (backwards ? 1 : -1);
  }

  /** Does a step's worth. */
  advance(): void {
    const scanner = this.scanner;
    this.found = [];
    this.taken = 0;
    if (!scanner && !this.starts.length) return this.startSector();
    if (this.sequence * SECTOR < oldestId(this.ring)) return this.leaveOverwritten();
    if (!scanner) return this.startPiece();
    if (!scanner.scanOn()) {
      if (this.held) this.found = this.held.reverse();
      this.scanner = this.held = undefined;
    } else if (scanner.bounds.length) {
      this.inDamage = false;
      if (this.backwards && !this.held) this.noteStarts(scanner);
      else this.decode(scanner, this.held || this.found);
    } else if (scanner.damageSize && !this.held && !this.inDamage) {
      this.inDamage = true;
      this.report(this.sequence * SECTOR + scanner.damageAt);
    }
  }

  stop(): void {
    this.ended = true;
    this.taken = this.found.length;
  }

  private startSector(): void {
    const ring = this.ring;
    const sequence = this.sequence + (this.backwards ? -1 : 1);
    const origin = sequence * SECTOR;
    this.ended = origin > this.high || origin + SECTOR <= this.low;
    if (this.ended) return;
    const header = ring.readHeader(sequence);
    // Only now, so that a walk that goes on after a failure comes to this sector again.
    this.sequence = sequence;
    if (header && header.sequence === sequence) {
      this.baseTime = header.baseTime;
      this.inDamage = false;
      this.pieceEnd = this.end - origin;
      this.scanner = ring.scanner(sequence, RECORDS_START, this.pieceEnd);
    } else if ((ring.failedAt(sequence) ?? SECTOR) > RECORDS_START) {
      // A sector that failed before its first record has lost none.
      this.report(Math.max(origin, this.low));
    }
  }

  /** The ring has come round to this sector since the walk did. */
  private leaveOverwritten(): void {
    const scanner = this.backwards ? undefined : this.scanner;
    const id = this.sequence * SECTOR + (scanner ? scanner.reached : 0);
    if (!scanner || !scanner.isSpent()) this.report(Math.max(id, this.low));
    this.scanner = this.held = undefined;
    this.starts = [];
  }

  private noteStarts(scanner: Scanner): void {
    const starts = this.starts;
    const bounds = scanner.bounds;
    for (let i = 0; i + 1 < bounds.length; i++) {
      const offset = scanner.loadedAt + bounds[i];
      const id = this.sequence * SECTOR + offset;
      const far = !starts.length || offset >= starts[starts.length - 1] + PAGE;
      if (!far || id < this.low || id > this.high) continue;
      if (this.latest !== undefined && this.timeAt(scanner.view, bounds[i]) > this.latest) {
        this.pieceEnd = offset;
        this.scanner = undefined;
        return;
      }
      starts.push(offset);
    }
  }

  /** A record that holds no data has no time, and so is not late. */
  private timeAt(view: DataView, at: number): number {
    const fields = view.getInt32(at + 2);
    if (fields & SHORT) return this.baseTime + (fields >> 2);
    return kindOf(fields) === DATA ? view.getFloat64(at + SHORT_DATA) : -Infinity;
  }

  private startPiece(): void {
    const start = this.starts.pop() as number;
    this.scanner = this.ring.scanner(this.sequence, start, this.pieceEnd);
    this.pieceEnd = start;
    this.held = [];
  }

  private decode(scanner: Scanner, into: (LogRecord | number)[]): void {
    const bounds = scanner.bounds;
    const bytes = scanner.window;
    const view = scanner.view;
    const baseTime = this.baseTime;
    const origin = this.sequence * SECTOR + scanner.loadedAt;
    // The range, as places in the window.
    const first = this.low - origin;
    const last = this.high - origin;
    const count = bounds.length;
    let end = bounds[0];
    for (let i = 1; i < count && end <= last; i++) {
      const at = end;
      end = bounds[i];
      if (at < first) continue;
      const fields = view.getInt32(at + 2);
      if (fields & SHORT) {
        into.push({
          id: origin + at,
          time: baseTime + (fields >> 2),
          data: copyBytes(bytes, at + SHORT_DATA, end - 4),
        });
      } else if (kindOf(fields) === DATA) {
        const data = copyBytes(bytes, at + LONG_DATA, end - 4);
        into.push({ id: origin + at, time: this.timeAt(view, at), data });
      }
    }
    if (!this.backwards && end > last) this.ended = true;
  }

  private report(id: number): void {
    const ring = this.ring;
    // A log that refuses has overwritten no record past its cursor.
    const isNoLoss = ring.refuses && id > ring.uploaded && id < oldestId(ring);
    if (id >= this.low && id <= this.high && !isNoLoss) this.found.push(id);
  }
}

function oldestId(ring: Ring): number {
  return Math.max(ring.newest + 1 - ring.sectorCount, ring.sectorCount) * SECTOR;
}
