/** Finds the bank in force, and replays its records. It writes nothing. */

import { copyBytes, isBlank } from "../../common/bytes.js";
import { goOn, type Task } from "../../jobs/task.js";
import type { Scanner } from "../scanner.js";
import { checkingVacant } from "../vacancy.js";
import { COMMITTED, JOURNAL_HEADER, OPENED, RECORDS_START, SPOILED } from "./format.js";
import type { Journal } from "./journal.js";

/** @internal */
interface Bank {
  start: number;
  /** 0 if neither header is whole. */
  generation: number;
  /** The bytes before its records. */
  front: Uint8Array;
  trusted: boolean;
}

/** @internal */
interface Mount extends Task {
  journal: Journal;
  first?: Bank;
  scanner?: Scanner;
  /** Which of the scanner's records is next. */
  index: number;
  /** A record whose mark is blank. It counts only if another follows, which shows the mark to be damaged. */
  unmarked?: Uint8Array;
  unmarkedAt: number;
  /** The last record's mark is not firm. */
  loose?: boolean;
  inDamage?: boolean;
}

export function mounting(journal: Journal): Task {
  const task: Mount = { step: readFirstBank, journal, index: 0, unmarkedAt: 0 };
  return task;
}

function readFirstBank(task: Mount): Task {
  task.journal.unsettle();
  task.journal.flickered = false;
  task.first = readBank(task.journal, task.journal.firstBank);
  return goOn(task, chooseBank);
}

function chooseBank(task: Mount): Task {
  const journal = task.journal;
  const first = task.first as Bank;
  const second = readBank(journal, journal.firstBank + journal.bankSize);
  const firstWins =
    first.trusted === second.trusted ? first.generation >= second.generation : first.trusted;
  const bank = firstWins ? first : second;
  const exists = bank.trusted || bank.generation > 1;
  journal.forget();
  journal.bank = exists ? bank.start : second.start;
  journal.generation = exists ? bank.generation : 0;
  journal.tail = RECORDS_START;
  journal.gaps = 0;
  journal.unmarked = [];

  // A newer bank without its mark could show one later, so it is redone before anything else.
  const unfinished = exists && firstWins ? second : first;
  const redo = unfinished.generation > journal.generation;
  journal.dirty = redo || !exists || bank.front[OPENED + 1] !== 0;
  if (redo) noteBlankMark(journal, unfinished, SPOILED);
  if (!exists) return goOn(task, end, bank.generation ? undefined : checkingUnused(journal));

  noteBlankMark(journal, bank, OPENED);
  task.scanner = journal.scanner(bank.start, bank.generation);
  return goOn(task, replayNext);
}

function replayNext(task: Mount): Task | void {
  const journal = task.journal;
  const scanner = task.scanner as Scanner;
  if (task.index + 1 >= scanner.bounds.length) {
    if (!scanner.scanOn()) return end(task);
    task.index = 0;
    if (scanner.damageSize && !task.inDamage) journal.gaps++;
    if (scanner.damageSize) task.inDamage = true;
    return task;
  }

  const unmarked = task.unmarked;
  task.unmarked = undefined;
  if (unmarked) return journal.replay(unmarked, task.unmarkedAt) || task;

  const at = scanner.bounds[task.index++];
  const record = scanner.window.subarray(at, scanner.bounds[task.index]);
  const offset = scanner.loadedAt + at;
  task.inDamage = false;
  task.loose = record[COMMITTED + 1] !== 0;
  journal.tail = offset + record.length;
  if (!isBlank(record, COMMITTED, COMMITTED + 2)) return journal.replay(record, offset) || task;
  task.unmarked = copyBytes(record, 0, record.length);
  task.unmarkedAt = offset;
  return task;
}

function end(task: Mount): void {
  // What reads as damage now may be a weak record, which could undo a change at a later start.
  if (task.loose || task.journal.gaps) task.journal.dirty = true;
  task.journal.settle();
}

function readBank(journal: Journal, address: number): Bank {
  const front = journal.readSteady(address, RECORDS_START);
  const view =
    journal.headerAt(address, JOURNAL_HEADER, journal.magic) ||
    journal.headerAt(address + journal.bankSize - JOURNAL_HEADER, JOURNAL_HEADER, journal.magic);
  // A bank is spoiled only while its mark reads blank, so a second byte outweighs that.
  const begun = front[OPENED] !== 0xff && isBlank(front, SPOILED, RECORDS_START);
  const trusted = !!view && (begun || front[OPENED + 1] !== 0xff);
  return { start: address, generation: view ? view.getUint32(8) : 0, front, trusted };
}

function noteBlankMark(journal: Journal, bank: Bank, offset: number): void {
  // A first byte that reads blank after the second was begun is weak, not unwritten.
  if (bank.front[offset + 1] !== 0xff) return;
  if (bank.front[offset] === 0xff) journal.unmarked.push(bank.start + offset);
  journal.unmarked.push(bank.start + offset + 1);
}

/** Fails if the journal's place holds anything but parts of the first bank's headers and marks. */
function checkingUnused(journal: Journal): Task | void {
  const header = journal.header(1);
  const copyAt = journal.bankSize - JOURNAL_HEADER;
  return checkingVacant(journal, journal.firstBank, (address) => {
    const offset = address - journal.firstBank;
    if (offset < RECORDS_START) return offset < JOURNAL_HEADER ? header[offset] : 0;
    return offset >= copyAt && offset < journal.bankSize ? header[offset - copyAt] : 0xff;
  });
}
