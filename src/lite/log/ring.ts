/**
 * What is known of an open log. Sectors are used strictly in turn: sequence number n lives in
 * sector n % count. A record's id is its sector's sequence number times 4,096, plus its offset.
 */

import { crc32 } from "../../common/bytes.js";
import {
  encodeHeader,
  FAILED_TWICE,
  FRAMING,
  HEADER_SIZE,
  LAPS_BETWEEN_TESTS,
  LOG_MAGIC,
  MAP_SIZE,
  MAX_FAILURES,
  RECORDS_END,
} from "../../storage/log/format.js";
import { SECTOR } from "../../storage/sizes.js";
import type { Device } from "../device.js";
import { scanner, type Scanner } from "../scanner.js";
import { headerAt } from "../store.js";
import { read, write } from "../transfers.js";

/**
 * For Espruino the build makes these the variables of one closure. So a function takes them as its
 * first parameter, named `ring`, and does nothing else with that than use it and hand it on.
 * @internal
 */
export interface Ring {
  device: Device;
  /** Stands for this handle in `Device.user` and `Device.current`. */
  identity: object;
  regionStart: number;
  regionSize: number;
  sectorCount: number;
  /** A full log refuses data, rather than overwrite what is not uploaded. */
  refuses: boolean;
  /** Records appended since the log was opened. */
  runLength: number;
  /** The region has been erased on request, so what is left in it is worn cells, not data. */
  wiped?: boolean;

  /** What every new header carries forward. */
  firstId: number;
  uploaded: number;
  failures: number[];

  /** The sector that takes records, and the id that the next one gets. */
  sequence: number;
  baseTime: number;
  nextId: number;
  /** Up to this id a record needs nothing done before it. 0 until that is known. */
  clearTo: number;
  /** `nextId` skips a page that may be torn, and the page map does not say so yet. */
  skipped: boolean;
  /** QUICK if the record before `nextId` lets the next one be written without a claim. */
  quickFlag: number;
  /** The EVICTING byte of this sector is used up. */
  evicting: boolean;
  /** The highest sequence number whose erase has begun. Its sector's old records are gone. */
  newest: number;
  /** The header that `readHeader` last gave is the copy. */
  readCopy: boolean;
  /** The cursor that this handle wrote itself. One that it found may be a torn record. */
  notedCursor?: number;
}

export function addressOf(ring: Ring, sequence: number): number {
  return ring.regionStart + (sequence % ring.sectorCount) * SECTOR;
}

/** The lowest sequence number whose records still count. Those of lap 0 have none. */
export function oldest(ring: Ring): number {
  return Math.max(ring.newest + 1 - ring.sectorCount, ring.sectorCount);
}

/** The offset at which the sector failed, or RECORDS_END if it has not. Nothing counts from there on. */
export function limitOf(ring: Ring, sequence: number): number {
  const failure = ring.failures.find(
    (at) => Math.floor(at / SECTOR) === sequence % ring.sectorCount,
  );
  return (failure ?? RECORDS_END) % SECTOR;
}

export function hasFailed(ring: Ring, sequence: number): boolean {
  return limitOf(ring, sequence) !== RECORDS_END;
}

/** Replaces what the list of failures says of a sector. */
export function listFailures(ring: Ring, sequence: number, offsets: number[]): void {
  const index = sequence % ring.sectorCount;
  const list = ring.failures.filter((at) => Math.floor(at / SECTOR) !== index);
  for (const offset of offsets) list.push(index * SECTOR + offset);
  while (list.length > MAX_FAILURES) {
    // A suspect gives up its second entry first. A sector that drops off is tried in its turn.
    const second = list.findIndex((at, i) => at === list[i - 1]);
    list.splice(Math.max(second, 0), 1);
  }
  ring.failures = list;
}

/** The first sequence number after this one whose sector has not failed, at most a lap on. */
export function following(ring: Ring, sequence: number): number {
  let next = sequence + 1;
  while (hasFailed(ring, next) && next < sequence + ring.sectorCount) next++;
  return next;
}

/** The first sequence number from this one on whose sector works, or is due for a test. */
export function toTry(ring: Ring, sequence: number): number {
  while (
    limitOf(ring, sequence) === FAILED_TWICE &&
    following(ring, sequence) < ring.sequence + ring.sectorCount &&
    Math.floor(sequence / ring.sectorCount) % LAPS_BETWEEN_TESTS
  )
    sequence++;
  return sequence;
}

/** Whichever copy is whole, of the header in the sector where `sequence` belongs. */
export function readHeader(ring: Ring, sequence: number): DataView | void {
  const address = addressOf(ring, sequence);
  const main = headerAt(ring.device, address, HEADER_SIZE, LOG_MAGIC, ring.sectorCount);
  ring.readCopy = !main;
  return (
    main || headerAt(ring.device, address + RECORDS_END, HEADER_SIZE, LOG_MAGIC, ring.sectorCount)
  );
}

export function headerFor(ring: Ring, sequence: number, baseTime: number): Uint8Array {
  const header = {
    sequence,
    baseTime,
    lead: 0,
    firstId: ring.firstId,
    uploaded: ring.uploaded,
    failures: ring.failures,
  };
  return encodeHeader(header, ring.sectorCount, crc32);
}

/** For before a sector with a header is erased again: that erase may leave the header readable. */
export function distrust(ring: Ring, sequence: number): void {
  const map = addressOf(ring, sequence) + HEADER_SIZE;
  // The last byte is the one that counts, and a dip may have left it out.
  const last = map + MAP_SIZE - 1;
  if (!write(ring.device, map, new Uint8Array(MAP_SIZE)) && read(ring.device, last, 1)[0] === 0xff)
    write(ring.device, last, new Uint8Array(1));
}

export function sectorScanner(ring: Ring, sequence: number, from: number, to: number): Scanner {
  return scanner(ring.device, FRAMING, addressOf(ring, sequence), sequence * SECTOR, from, to);
}
