import { crc32, isBlank, sameBytes } from "../common/bytes.js";
import { CAN_SAVE, HOST } from "../common/era.js";
import { fail } from "../common/errors.js";
import { optionalCallback } from "../common/values.js";
import type { Queue } from "../jobs/queue.js";
import type { Job, Task } from "../jobs/task.js";
import { NO_LATCH, NO_TRACE } from "../kernel/kernel.js";
import type { Medium, Shared, Way } from "../region/medium.js";
import { checkRegion, type Region } from "../region/region.js";
import { hasTag, HEADER_READINGS, openHeader, viewOf } from "./header.js";
import { wayTo } from "./medium.js";
import { PAGE, SECTOR } from "./sizes.js";

export interface StorageOptions {
  /** A native CRC-32, signed or unsigned, where the port does not already supply one. */
  crc32?(bytes: Uint8Array): number | bigint;
}

export type Crc32 = (bytes: Uint8Array, from: number, to: number) => number;

/**
 * A region, for the job whose turn it is. Addresses are the region's.
 *
 * What a store knows of its flash holds while `seen` equals `shared.changes`. Every program and
 * erase moves the latter, and a job that ends well calls `settle`. So after a failure, or a change
 * through another handle, the two differ, and the next job reads the flash anew.
 * @internal
 */
export class Store {
  seen = -1;
  /** When `refresh` last found the store to be up to date. */
  era = HOST.era;
  readonly shared: Shared;
  readonly medium: Medium;
  readonly start: number;
  readonly queue: Queue;
  readonly crc32: Crc32;
  /** The most that one step writes and reads back. */
  readonly pieceBytes: number;
  /** The last write left no trace at all, as on a chip that is locked. */
  ignored?: boolean;
  /** The region has been erased on request, so what is left in it is worn cells, not data. */
  wiped?: boolean;
  /** A header that was not whole had this store's tag, so the region holds no foreign data. */
  sawTag?: boolean;
  private readonly way: Way;

  constructor(
    readonly region: Region,
    leastSectors: number,
    options: StorageOptions,
  ) {
    checkRegion(region);
    if (!(region.size >= leastSectors * SECTOR) || region.size % SECTOR) {
      fail("RANGE", `give a region of ${leastSectors} or more whole sectors`);
    }
    if (region.sectorSize > SECTOR) fail("UNSUPPORTED", "storage needs 4 KiB sectors");
    this.crc32 = optionalCallback(options.crc32, "crc32") ? usersCrc32(options) : crc32;
    const way = (this.way = wayTo(region));
    const medium = (this.medium = way.medium);
    const start = (this.start = way.start);
    this.shared = medium.ranges[start] = medium.ranges[start] || { changes: 0 };
    this.queue = medium.queue;
    this.pieceBytes = Math.min(Math.ceil(medium.writeBytes / 2), PAGE);
  }

  isStale(): boolean {
    return this.seen !== this.shared.changes;
  }

  settle(): void {
    this.seen = this.shared.changes;
  }

  /** For before what is in memory departs from the flash. */
  unsettle(): void {
    this.seen = -1;
  }

  read(address: number, length: number): Uint8Array {
    return this.medium.read(this.start + address, length);
  }

  /** For bytes that no CRC covers. Of three readings, two outvote one that is disturbed. */
  readSteady(address: number, length: number): Uint8Array {
    const bytes = this.read(address, length);
    const again = this.read(address, length);
    if (sameBytes(bytes, again)) return bytes;
    // Bit by bit, since weak bits elsewhere may keep all three apart.
    const vote = (last: number, i: number) =>
      (bytes[i] & again[i]) | (last & (bytes[i] | again[i]));
    return this.read(address, length).map(vote);
  }

  /** The fields of the header at this address, if it is whole. */
  headerAt(address: number, length: number, magic: number): DataView | void {
    for (let readings = 0; readings < HEADER_READINGS; readings++) {
      const bytes = this.read(address, length);
      const view = openHeader(bytes, magic, this.region.size / SECTOR, this.crc32);
      if (view || isBlank(bytes, 0, length)) return view;
      if (hasTag(viewOf(bytes), magic)) this.sawTag = true;
    }
  }

  /**
   * Programs a piece of one page, and tells whether the flash then holds it. The next piece must
   * wait for that: after a dip in this one, nothing would show that the next had been torn.
   */
  write(address: number, data: Uint8Array): boolean {
    const at = this.start + address;
    this.noteChange();
    const outcome = this.medium.shortcuts ? this.medium.shortcuts.writeChecked(at, data) : NO_LATCH;
    this.ignored = outcome === NO_TRACE;
    if (outcome !== NO_LATCH) return !outcome;
    this.medium.program(at, data);
    const found = this.medium.read(at, data.length);
    return sameBytes(found, data) || this.holdsAfterAll(address, data);
  }

  /** Programs a piece without reading it back. */
  program(address: number, data: Uint8Array): void {
    this.noteChange();
    this.medium.program(this.start + address, data);
  }

  /** Erases without reading back. */
  erasing(address: number, length: number): Task {
    const job = this.queue.running;
    this.noteChange();
    // Lets reads from elsewhere on the chip overtake, where erases can be suspended.
    if (job) {
      job.action = "write";
      job.firstByte = this.start;
      job.endByte = this.start + this.region.size;
    }
    return this.way.erasing(address, length);
  }

  /** The fault may lie in the reading. */
  private holdsAfterAll(address: number, data: Uint8Array): boolean {
    const found = this.read(address, data.length);
    if (sameBytes(found, data)) return true;
    this.ignored = isBlank(found, 0, found.length);
    return false;
  }

  private noteChange(): void {
    if (this.region.readOnly) fail("PROTECTED", "the region is read-only");
    this.shared.changes++;
  }
}

/**
 * For a call that answers from memory. The first time after that memory has been restored from an
 * image, this runs the job that `reading` gives, by blocking.
 */
export function refresh<S extends Store>(store: S, reading: (store: S) => Job): void {
  if (!CAN_SAVE || store.era === HOST.era) return;
  try {
    store.queue.block(reading(store));
    store.era = HOST.era;
  } catch {
    // Such a call does not fail, even once the flash is closed. The next one tries again.
  }
}

export function usersCrc32(options: StorageOptions): Crc32 {
  const given = options.crc32 as (bytes: Uint8Array) => unknown;
  const checked: Crc32 = (bytes, from, to) => {
    const result = given(bytes.subarray(from, to));
    const crc = typeof result === "bigint" ? +`${result}` : result;
    if (typeof crc !== "number" || crc % 1 !== 0) fail("ARGUMENT", "crc32 must return an integer");
    return crc;
  };
  // Tried at once, so that a wrong one changes nothing.
  checked(new Uint8Array(1), 0, 1);
  return checked;
}
