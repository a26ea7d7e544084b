/** Appends a change to the bank in force, or moves to the other bank with it. */

import { crc32, sameBytes } from "../../common/bytes.js";
import { fail } from "../../common/errors.js";
import { CLAIMED } from "../../kernel/kernel.js";
import {
  COMMITTED,
  encodeRecord,
  LENGTH,
  OPENED,
  PAYLOAD,
  RECORD_OVERHEAD,
  RECORDS_START,
  REPAIRED,
} from "../../storage/journal/format.js";
import { DELETED } from "../../storage/settings/entries.js";
import { eraseSectors } from "../store.js";
import { giveUp, write } from "../transfers.js";
import { mount } from "./mount.js";
import {
  bankScanner,
  headerFor,
  liveWeight,
  load,
  noteEntry,
  rowFor,
  type Table,
} from "./table.js";

export function change(table: Table, name: Uint8Array, entry: Uint8Array): void {
  if (table.dirty) rewrite(table);
  const row = rowFor(table, name);
  const isSame = table.spans[row]
    ? crc32(entry, 0, entry.length) === table.sums[row] && sameBytes(entry, load(table, row))
    : entry[0] === DELETED;
  if (isSame) return;

  const device = table.device;
  const address = table.bank + table.tail;
  const record = encodeRecord(entry, table.generation, table.tail, crc32);
  const isCommitted =
    !table.dirty &&
    Math.max(table.tail, table.weight) + record.length <= table.copyAt &&
    // The first byte goes alone, so that a torn record is never mistaken for blank flash.
    write(device, address, record.subarray(0, COMMITTED)) &&
    write(device, address + LENGTH, record.subarray(LENGTH)) &&
    // The mark comes last, a byte at a time.
    write(device, address + COMMITTED + CLAIMED, record.subarray(COMMITTED, LENGTH));
  if (!isCommitted) return rewrite(table, row, entry);
  noteEntry(table, row, entry, address + PAYLOAD);
  table.tail += record.length;
}

/**
 * Fills the other bank with the values in force, and `entry` in place of that of `changedRow`. Until
 * its mark is set, this bank stays in force. That also settles whatever a power cut left in doubt.
 */
export function rewrite(table: Table, changedRow?: number, entry?: Uint8Array): void {
  const device = table.device;
  const bank = table.regionStart + (table.bank === table.regionStart ? table.bankSize : 0);
  const generation = table.generation + 1;
  const header = headerFor(table, generation);
  const isAdded = entry && entry[0] !== DELETED;
  const mustWrite = (address: number, bytes: Uint8Array) =>
    write(device, address, bytes) || giveUp(device);

  const added = isAdded ? entry.length + RECORD_OVERHEAD : 0;
  const needed = RECORDS_START + liveWeight(table, changedRow) + added;
  if (needed > table.copyAt) fail("FULL", "the settings are full");

  for (const address of table.unmarked) mustWrite(address, new Uint8Array([REPAIRED]));
  // A whole record from an earlier try at this bank would come into force with it.
  if (!eraseSectors(device, bank, bank + table.bankSize)) {
    const next = bankScanner(table, bank, generation);
    for (let found; (found = next());) if (found.window) giveUp(device);
  }

  let tail = RECORDS_START;
  const add = (payload: Uint8Array) => {
    const record = encodeRecord(payload, generation, tail, crc32);
    mustWrite(bank + tail, record);
    tail += record.length;
  };
  for (let row = 0; row < table.spans.length; row++)
    if (table.spans[row] && row !== changedRow) add(load(table, row));
  if (isAdded) add(entry);
  mustWrite(bank, header);
  mustWrite(bank + table.copyAt, header);
  mustWrite(bank + OPENED + CLAIMED, new Uint8Array(2));
  mount(table);
  if (table.generation !== generation) giveUp(device);
}
