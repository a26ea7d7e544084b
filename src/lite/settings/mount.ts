/** Finds the bank in force, and replays its records. docs/formats.md gives the reason for each rule. */

import {
  COMMITTED,
  JOURNAL_HEADER,
  OPENED,
  PAYLOAD,
  RECORDS_START,
  SPOILED,
} from "../../storage/journal/format.js";
import { entryEnd, nameAt, SETTINGS_MAGIC } from "../../storage/settings/entries.js";
import { SECTOR } from "../../storage/sizes.js";
import { headerAt, holdsPartOf, refuseOtherData } from "../store.js";
import type { Run } from "../scanner.js";
import { isErased, readSteady } from "../transfers.js";
import { bankScanner, headerFor, noteEntry, rowFor, type Table } from "./table.js";

/** @internal */
interface Bank {
  bankAt: number;
  /** 0 if neither header is whole. */
  generation: number;
  /** The bytes before its records. */
  front: Uint8Array;
  trusted: boolean;
}

/** It writes nothing. */
export function mount(table: Table): void {
  table.device.sawTag = false;
  const first = readBank(table, table.regionStart);
  const second = readBank(table, table.regionStart + table.bankSize);
  const firstWins =
    first.trusted === second.trusted ? first.generation >= second.generation : first.trusted;
  const bank = firstWins ? first : second;
  const exists = bank.trusted || bank.generation > 1;
  table.bank = (exists ? bank : second).bankAt;
  table.generation = exists ? bank.generation : 0;
  table.tail = table.weight = RECORDS_START;
  table.unmarked = [];
  table.keyNames = [];
  table.spans = [];
  table.sums = [];

  // A newer bank without its mark could show one later, so it is redone before anything else.
  const other = exists && firstWins ? second : first;
  const redo = other.generation > table.generation;
  table.dirty = redo || !exists || bank.front[OPENED + 1] !== 0;
  if (redo) noteBlankMark(table, other, SPOILED);
  if (exists) {
    noteBlankMark(table, bank, OPENED);
    replayBank(table);
  } else if (!bank.generation && !table.wiped && !isUnused(table)) refuseOtherData(table.device);
}

function readBank(table: Table, bankAt: number): Bank {
  const open = (offset: number) =>
    headerAt(
      table.device,
      bankAt + offset,
      JOURNAL_HEADER,
      SETTINGS_MAGIC,
      table.regionSize / SECTOR,
    );
  const view = open(0) || open(table.copyAt);
  const front = readSteady(table.device, bankAt, RECORDS_START);
  // A bank is spoiled only while its mark reads blank, so a second byte outweighs that.
  const begun = front[OPENED] !== 0xff && (front[SPOILED] & front[SPOILED + 1]) === 0xff;
  const trusted = !!view && (begun || front[OPENED + 1] !== 0xff);
  return { bankAt, generation: view ? view.getUint32(8) : 0, front, trusted };
}

function noteBlankMark(table: Table, bank: Bank, offset: number): void {
  // A first byte that reads blank after the second was begun is weak, not unwritten.
  if (bank.front[offset + 1] !== 0xff) return;
  if (bank.front[offset] === 0xff) table.unmarked.push(bank.bankAt + offset);
  table.unmarked.push(bank.bankAt + offset + 1);
}

function replayBank(table: Table): void {
  const next = bankScanner(table, table.bank, table.generation);
  /** The last record's mark is not firm. */
  let loose = false;
  /** A record whose mark is blank counts only if another follows, which shows the mark to be damaged. */
  let unmarked: Run | undefined;
  for (let run; (run = next());) {
    if (!run.window) {
      // It may be a weak record, which would undo a change that it makes look needless.
      table.dirty = true;
      continue;
    }
    const markEnd = run.window[run.runStart + COMMITTED + 1];
    if (unmarked) replay(table, unmarked);
    unmarked = (run.window[run.runStart + COMMITTED] & markEnd) === 0xff ? run : undefined;
    if (!unmarked) replay(table, run);
    loose = markEnd !== 0;
    table.tail = run.windowAt + run.runEnd;
  }
  if (loose) table.dirty = true;
}

/** The full edition puts several entries in one record. */
function replay(table: Table, record: Run): void {
  const bytes = record.window;
  for (
    let at = record.runStart + PAYLOAD, end;
    (end = entryEnd(bytes, at)) <= record.runEnd - 4;
    at = end
  ) {
    const entry = bytes.subarray(at, end);
    noteEntry(table, rowFor(table, nameAt(entry, 0)), entry, table.bank + record.windowAt + at);
  }
}

/** True if the region holds nothing but parts of the first bank's headers and marks. */
function isUnused(table: Table): boolean {
  const start = table.regionStart;
  const header = headerFor(table, 1);
  return (
    isErased(table.device, start + RECORDS_START, table.copyAt - RECORDS_START) &&
    isErased(table.device, start + table.bankSize, table.regionSize - table.bankSize) &&
    holdsPartOf(table.device, start, header) &&
    holdsPartOf(table.device, start + table.copyAt, header)
  );
}
