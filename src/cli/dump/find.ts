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
import { MCUBOOT_MAGIC, UPDATES_MAGIC } from "../../storage/ota/state.js";
import { SECTOR } from "../../storage/sizes.js";
import { SETTINGS_MAGIC } from "../../storage/settings/entries.js";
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
  magic: number;
  headerSize: number;
  spanOf(header: DataView, sectors: number): Span;
}

/** No real layout comes near this, and each region costs a scan. */
const MAX_REGIONS = 256;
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
  { kind: "ota", magic: UPDATES_MAGIC, headerSize: JOURNAL_HEADER, spanOf: ledgerBank },
  { kind: "mcuboot", magic: MCUBOOT_MAGIC, headerSize: JOURNAL_HEADER, spanOf: ledgerBank },
];

function headerAt(dump: Uint8Array, at: number, format: Format) {
  const bytes = dump.subarray(at, at + format.headerSize);
  if (at < 0 || bytes.length < format.headerSize) return;
  const sectors = viewOf(bytes).getUint16(SECTORS_FIELD);
  if (sectors < 2) return;
  try {
    const fields = openHeader(bytes, format.magic, sectors, crc32);
    return fields ? { sectors, span: format.spanOf(fields, sectors) } : undefined;
  } catch (failure) {
    if ((failure as FlashError).code !== "UNSUPPORTED") throw failure;
    return { sectors, newerFormat: bytes[3] };
  }
}

/** What the header at the start of the sector, or the copy at its end, says of its region. */
function sighting(dump: Uint8Array, sector: number, isCopy: boolean, format: Format): Found | void {
  const header = headerAt(dump, isCopy ? sector + SECTOR - format.headerSize : sector, format);
  if (!header) return;
  const { span, sectors, newerFormat } = header;
  const found = { kind: format.kind, offset: sector, size: sectors * SECTOR, lostHeaders: 0 };
  if (!span) return { ...found, newerFormat };
  const front = isCopy ? sector - (span.length - 1) * SECTOR : sector;
  const lostHeaders = isCopy && !headerAt(dump, front, format) ? 1 : 0;
  return { ...found, offset: front - span.first * SECTOR, lostHeaders };
}

function isSameRegion(known: Found, seen: Found): boolean {
  if (known.kind !== seen.kind || known.size !== seen.size) return false;
  if (known.newerFormat !== seen.newerFormat) return false;
  const isPlaced = known.newerFormat === undefined;
  return isPlaced ? known.offset === seen.offset : seen.offset < known.offset + known.size;
}

/** In the order of their offsets. */
export function findRegions(dump: Buffer): Found[] {
  const regions: Found[] = [];
  const note = (seen: Found | void) => {
    if (!seen) return;
    const known = regions.find((region) => isSameRegion(region, seen));
    if (known) known.lostHeaders += seen.lostHeaders;
    else if (regions.push(seen) > MAX_REGIONS) {
      throw new Error(`its headers describe more than ${MAX_REGIONS} regions`);
    }
  };
  for (let sector = 0; sector < dump.length; sector += SECTOR) {
    for (const format of FORMATS) {
      note(sighting(dump, sector, false, format));
      note(sighting(dump, sector, true, format));
    }
  }
  for (const fileSystem of findFileSystems(dump, regions)) {
    const { offset, size } = fileSystem;
    note({ kind: "littlefs", offset, size, lostHeaders: 0, fileSystem });
  }
  return regions.sort((a, b) => a.offset - b.offset);
}
