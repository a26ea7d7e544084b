/**
 * Finds the regions in a dump. Every header starts a sector and its copy ends one, and either is
 * enough to place the whole region. This module reads nothing but headers.
 */

import { crc32 } from "../../../targets/node/index.js";
import type { FlashError } from "../../common/errors.js";
import { openHeader, viewOf } from "../../storage/header.js";
import { JOURNAL_HEADER } from "../../storage/journal/format.js";
import { decodeHeader, HEADER_SIZE, LOG_MAGIC } from "../../storage/log/format.js";
import { JOURNAL_SIZE } from "../../storage/ota/ledger.js";
import { MCUBOOT_MAGIC, ONE_SLOT_MAGIC, UPDATES_MAGIC } from "../../storage/ota/state.js";
import { SECTOR } from "../../storage/sizes.js";
import { SETTINGS_MAGIC } from "../../storage/settings/entries.js";
import type { Crc32 } from "../../storage/store.js";
import { MAGIC, MAGIC_OFFSET } from "../littlefs/format.js";
import type { Contents } from "./contents.js";
import { joined, type Extent } from "./extent.js";
import { findFileSystems, type FileSystem } from "./littlefs.js";

export type Kind = "log" | "settings" | "ota" | "mcuboot" | "littlefs";

export interface Found {
  kind: Kind;
  /** Negative if the dump starts inside the region. In a newer format, that of its first header. */
  offset: number;
  size: number;
  /** The version of a format that this release cannot read. */
  newerFormat?: number;
  /** Headers of which only the copy is whole. */
  lostHeaders: number;
  /** Only for ota. */
  slots?: 1 | 2;
  /** Only for littlefs. */
  fileSystem?: FileSystem;
}

/** The sectors, counted from the region's start, that a header and its copy enclose. */
interface Span {
  first: number;
  length: number;
}

interface Format {
  kind: Kind;
  slots?: 1 | 2;
  magic: number;
  headerSize: number;
  spanOf(header: DataView, sectors: number): Span;
}

export type Progress = (done: number, total: number) => void;

/** No real layout comes near this, and each region costs a scan. */
const MAX_REGIONS = 256;
const SECTORS_AT_ONCE = 64;
const FEW_SECTORS = 4;
/** What the magic numbers of our own formats start with, and that of littlefs. */
const MARKS = ["SN", MAGIC];
const SECTORS_FIELD = 4;
const GENERATION_FIELD = 8;

function logSector(header: DataView, sectors: number): Span {
  return { first: decodeHeader(header, false).sequence % sectors, length: 1 };
}

/** Generation 1 goes into the first bank, and the banks take turns from there. */
function bankOf(header: DataView, journalStart: number, length: number): Span {
  return { first: journalStart + (header.getUint32(GENERATION_FIELD) % 2 ? 0 : length), length };
}

function settingsBank(header: DataView, sectors: number): Span {
  return bankOf(header, 0, Math.floor(sectors / 2));
}

function ledgerBank(header: DataView, sectors: number): Span {
  return bankOf(header, sectors - JOURNAL_SIZE / SECTOR, JOURNAL_SIZE / SECTOR / 2);
}

const FORMATS: Format[] = [
  { kind: "log", magic: LOG_MAGIC, headerSize: HEADER_SIZE, spanOf: logSector },
  { kind: "settings", magic: SETTINGS_MAGIC, headerSize: JOURNAL_HEADER, spanOf: settingsBank },
  { kind: "ota", slots: 1, magic: ONE_SLOT_MAGIC, headerSize: JOURNAL_HEADER, spanOf: ledgerBank },
  { kind: "ota", slots: 2, magic: UPDATES_MAGIC, headerSize: JOURNAL_HEADER, spanOf: ledgerBank },
  { kind: "mcuboot", magic: MCUBOOT_MAGIC, headerSize: JOURNAL_HEADER, spanOf: ledgerBank },
];

const crcOfRange: Crc32 = (bytes, from, to) => crc32(bytes.subarray(from, to));

function headerAt(dump: Contents, at: number, format: Format) {
  if (at < 0 || at + format.headerSize > dump.size) return;
  const bytes = dump.bytesAt(at, format.headerSize);
  const sectors = viewOf(bytes).getUint16(SECTORS_FIELD);
  if (sectors < 2) return;
  // The two layouts of updates differ in the byte that is the version of other formats.
  const magic = viewOf(bytes).getUint32(0);
  if (FORMATS.some((other) => other !== format && other.magic === magic)) return;
  try {
    const fields = openHeader(bytes, format.magic, sectors, crcOfRange);
    return fields ? { sectors, span: format.spanOf(fields, sectors) } : undefined;
  } catch (failure) {
    if ((failure as FlashError).code !== "UNSUPPORTED") throw failure;
    return { sectors, newerFormat: bytes[3] };
  }
}

/** What the header at the start of the sector, or the copy at its end, says of its region. */
function sighting(dump: Contents, sector: number, isCopy: boolean, format: Format): Found | void {
  const header = headerAt(dump, isCopy ? sector + SECTOR - format.headerSize : sector, format);
  if (!header) return;
  const { span, sectors, newerFormat } = header;
  const found = { kind: format.kind, offset: sector, size: sectors * SECTOR, lostHeaders: 0 };
  if (!span) return { ...found, newerFormat };
  const front = isCopy ? sector - (span.length - 1) * SECTOR : sector;
  const lostHeaders = isCopy && !headerAt(dump, front, format) ? 1 : 0;
  return { ...found, slots: format.slots, offset: front - span.first * SECTOR, lostHeaders };
}

function isSameRegion(known: Found, seen: Found): boolean {
  if (known.kind !== seen.kind || known.size !== seen.size) return false;
  if (known.newerFormat !== seen.newerFormat || known.slots !== seen.slots) return false;
  const isPlaced = known.newerFormat === undefined;
  return isPlaced ? known.offset === seen.offset : seen.offset < known.offset + known.size;
}

/** The ends of a sector, which hold all that places a region. */
export function endsOf(sector: number): Extent[] {
  return [sector, sector + SECTOR - HEADER_SIZE].map((offset) => ({ offset, size: HEADER_SIZE }));
}

/** Goes through the sectors once. It can stop anywhere, because a device is slow. */
class Search {
  readonly regions: Found[] = [];
  /** The sectors that start as a superblock of littlefs does. */
  readonly marked: number[] = [];

  constructor(
    private readonly dump: Contents,
    public next: number,
  ) {}

  goOn(sectorCount: number): void {
    const { samples } = this.dump;
    const dump = samples ?? this.dump;
    const sectors = [];
    for (; sectors.length < sectorCount && this.next < dump.size; this.next += SECTOR) {
      sectors.push(this.next);
    }
    samples?.take(joined(sectors.flatMap(endsOf)), (bytes) =>
      MARKS.some((mark) => bytes.includes(mark)),
    );
    for (const sector of sectors) {
      for (const format of FORMATS) {
        this.note(sighting(dump, sector, false, format));
        this.note(sighting(dump, sector, true, format));
      }
      const word = dump.bytesAt(sector + MAGIC_OFFSET, MAGIC.length).toString("latin1");
      if (word === MAGIC) this.marked.push(sector);
    }
  }

  note(seen: Found | void): void {
    if (!seen) return;
    const known = this.regions.find((region) => isSameRegion(region, seen));
    if (known) known.lostHeaders += seen.lostHeaders;
    else if (this.regions.push(seen) > MAX_REGIONS) {
      throw new Error(`its headers describe more than ${MAX_REGIONS} regions`);
    }
  }
}

/** In the order of their offsets. */
export function findRegions(dump: Contents, onProgress?: Progress): Found[] {
  const search = new Search(dump, 0);
  while (search.next < dump.size) {
    search.goOn(SECTORS_AT_ONCE);
    onProgress?.(search.next, dump.size);
  }
  const marked = dump.samples && search.marked;
  for (const fileSystem of findFileSystems(dump.samples ?? dump, search.regions, marked)) {
    const { offset, size } = fileSystem;
    search.note({ kind: "littlefs", offset, size, lostHeaders: 0, fileSystem });
  }
  return search.regions.sort((a, b) => a.offset - b.offset);
}

/** The store that starts at `offset`, and those that it overlaps. Looks no further than it must. */
export function findStoresAt(dump: Contents, offset: number): Found[] {
  const search = new Search(dump, offset);
  while (!search.regions.length && search.next < dump.size) search.goOn(FEW_SECTORS);
  const found = search.regions.find((region) => region.offset === offset);
  if (found) search.goOn((offset + found.size - search.next) / SECTOR);
  return search.regions;
}
