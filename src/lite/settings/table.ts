/** What is known of open settings: the bank in force, and where in it each key's value is. */

import { crc32 } from "../../common/bytes.js";
import { fail } from "../../common/errors.js";
import { binaryString } from "../../common/text.js";
import {
  encodeHeader,
  FRAMING,
  RECORD_OVERHEAD,
  RECORDS_START,
} from "../../storage/journal/format.js";
import { DELETED, SETTINGS_MAGIC } from "../../storage/settings/entries.js";
import { SECTOR } from "../../storage/sizes.js";
import type { Device } from "../device.js";
import { scanner, type Scanner } from "../scanner.js";
import { read } from "../transfers.js";

/** A weak cell may have read rightly when the bank was replayed, and take some readings to do so again. */
const READINGS = 8;
/** A write that fails, or an entry that no longer reads, may be a passing fault. */
export const MOST_TRIES = 3;

/**
 * For Espruino the build makes these the variables of one closure. So a function takes them as its
 * first parameter, named `table`, and does nothing else with that than use it and hand it on.
 * @internal
 */
export interface Table {
  device: Device;
  /** Stands for this handle in `Device.user` and `Device.current`. */
  identity: object;
  regionStart: number;
  regionSize: number;
  bankSize: number;
  /** The offset at which a bank's records must end, and its header's copy starts. */
  copyAt: number;
  /** The region has been erased on request, so what is left in it is worn cells, not data. */
  wiped?: boolean;

  /** The address of the bank in force, and its generation: 0 while no bank is. */
  bank: number;
  generation: number;
  tail: number;
  /** Nothing more may be appended to this bank. */
  dirty: boolean;
  /** The addresses of mark bytes that a power cut left blank. */
  unmarked: number[];
  /**
   * Where a new bank would end if it took all this one's entries, each in a record of its own.
   * Keeping that within a bank means that a snapshot fits whichever records are damaged later.
   */
  weight: number;

  /**
   * A row for each key: its bytes as a binary string; the address of its entry times SECTOR plus
   * the entry's length, or 0 if the key is deleted; and the CRC of that entry.
   */
  keyNames: string[];
  spans: number[];
  sums: number[];
}

/** Hands the turn back. */
export function end(table: Table): void {
  table.device.user = table.device.current[table.regionStart] = table.identity;
}

export function otherBank(table: Table): number {
  return table.regionStart + (table.bank === table.regionStart ? table.bankSize : 0);
}

export function headerFor(table: Table, generation: number): Uint8Array {
  return encodeHeader(SETTINGS_MAGIC, table.regionSize / SECTOR, generation, crc32);
}

/** Finds the records that a bank of this generation has at this address. */
export function bankScanner(table: Table, bank: number, generation: number): Scanner {
  return scanner(table.device, FRAMING, bank, generation * SECTOR, RECORDS_START, table.copyAt);
}

/** The row of the key with these bytes, which is added if need be. */
export function rowFor(table: Table, name: Uint8Array): number {
  const text = binaryString(name);
  const row = table.keyNames.indexOf(text);
  return row < 0 ? table.keyNames.push(text) - 1 : row;
}

/** Takes in an entry that has come into force at `address`. */
export function noteEntry(table: Table, row: number, entry: Uint8Array, address: number): void {
  table.spans[row] = entry[0] === DELETED ? 0 : address * SECTOR + entry.length;
  table.sums[row] = crc32(entry, 0, entry.length);
  table.weight += entry.length + RECORD_OVERHEAD;
}

/** The entry of a row whose key has a value. */
export function load(table: Table, row: number): Uint8Array {
  const length = table.spans[row] % SECTOR;
  for (let readings = 0; readings < READINGS; readings++) {
    const entry = read(table.device, (table.spans[row] - length) / SECTOR, length);
    if (crc32(entry, 0, length) === table.sums[row]) return entry;
  }
  fail("VERIFY", "a setting that was whole no longer reads");
}

/** What the values in force would take in a new bank, but for that of one row. */
export function liveWeight(table: Table, exceptRow?: number): number {
  let weight = 0;
  for (let row = 0; row < table.spans.length; row++)
    if (table.spans[row] && row !== exceptRow)
      weight += (table.spans[row] % SECTOR) + RECORD_OVERHEAD;
  return weight;
}
