/** Appends a change to the bank in force, or moves to the other bank with it. */

import { crc32, sameBytes } from "../../common/bytes.js";
import { codeOf, fail } from "../../common/errors.js";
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
import { takeTurn } from "../turn.js";
import { mount } from "./mount.js";
import {
  bankScanner,
  end,
  headerFor,
  liveWeight,
  load,
  MOST_TRIES,
  noteEntry,
  otherBank,
  rowFor,
  type Table,
} from "./table.js";

/** A repair and a move take a round each, and one more sees that all is well. The rest is for faults. */
const MOST_ROUNDS = 6;

/**
 * Makes the flash say what `entry` does. First, or without an entry only, it settles whatever a power
 * cut left in doubt. A write that fails is dealt with as a cut is: the next round reads the flash anew.
 */
export function change(table: Table, name?: Uint8Array, entry?: Uint8Array): void {
  const device = table.device;
  takeTurn(device);
  for (let round = 0, failures = 0, isFresh = false; round < MOST_ROUNDS; round++) {
    try {
      if (round || device.current[table.regionStart] !== table.identity) mount(table);
      // A worn cell can make even a fresh bank dirty.
      if (table.dirty && !isFresh) rewrite(table);
      else {
        const row = name ? rowFor(table, name) : 0;
        if (!entry || isInForce(table, row, entry) || commit(table, row, entry)) return end(table);
        rewrite(table, row, entry);
      }
      isFresh = true;
    } catch (failure) {
      if (codeOf(failure) !== "VERIFY" || ++failures === MOST_TRIES) throw failure;
      isFresh = false;
    }
  }
  giveUp(device);
}

function isInForce(table: Table, row: number, entry: Uint8Array): boolean {
  if (!table.spans[row]) return entry[0] === DELETED;
  return crc32(entry, 0, entry.length) === table.sums[row] && sameBytes(entry, load(table, row));
}

/** False if the bank has no room, or does not take the record. */
function commit(table: Table, row: number, entry: Uint8Array): boolean {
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
  if (!isCommitted) return false;
  noteEntry(table, row, entry, address + PAYLOAD);
  table.tail += record.length;
  return true;
}

/**
 * Fills the other bank with the values in force, and `entry` in place of that of `changedRow`. Until
 * its mark is set, this bank stays in force. The table must be mounted afterwards.
 */
export function rewrite(table: Table, changedRow?: number, entry?: Uint8Array): void {
  const device = table.device;
  const bank = otherBank(table);
  const generation = table.generation + 1;
  const header = headerFor(table, generation);
  const added = entry && entry[0] !== DELETED ? entry : undefined;
  const needed = liveWeight(table, changedRow) + (added ? added.length + RECORD_OVERHEAD : 0);
  if (RECORDS_START + needed > table.copyAt) fail("FULL", "the settings are full");

  for (const address of table.unmarked)
    if (!write(device, address, new Uint8Array([REPAIRED]))) giveUp(device);
  // A whole record from an earlier try at this bank would come into force with it.
  if (!eraseSectors(device, bank, bank + table.bankSize)) {
    const next = bankScanner(table, bank, generation);
    for (let found; (found = next());) if (found.window) giveUp(device);
  }

  for (let row = 0, tail = RECORDS_START; row < table.keyNames.length; row++) {
    const payload = row === changedRow ? added : table.spans[row] && load(table, row);
    if (!payload) continue;
    const record = encodeRecord(payload, generation, tail, crc32);
    if (!write(device, bank + tail, record)) giveUp(device);
    tail += record.length;
  }
  const isOpened =
    write(device, bank, header) &&
    write(device, bank + table.copyAt, header) &&
    write(device, bank + OPENED + CLAIMED, new Uint8Array(2));
  if (!isOpened) giveUp(device);
}
