import { sameBytes } from "../../common/bytes.js";
import { fail } from "../../common/errors.js";
import { ITEM_COST } from "../../common/pace.js";
import type { Task } from "../../jobs/task.js";
import type { Region } from "../../region/region.js";
import { PAYLOAD, RECORD_OVERHEAD, recordCrc } from "../journal/format.js";
import { Journal, type Snapshot } from "../journal/journal.js";
import type { StorageOptions } from "../store.js";
import { DELETED, ENTRY_HEAD, entryEnd, nameAt, SETTINGS_MAGIC } from "./entries.js";
import { hashOf, KeyIndex } from "./key-index.js";

/** A record that a scan found whole is worth many: it has a weak bit or two, or the bus is noisy. */
const RECORD_READINGS = 16;

/**
 * The record that a task read last, kept because the entries of one record are neighbours in the
 * index; and where in it the entry is.
 * @internal
 */
export interface Held {
  record?: Uint8Array;
  recordOffset?: number;
  entryAt?: number;
}

/**
 * The settings' journal, with the index that its records build.
 * @internal
 */
export class Table extends Journal {
  index!: KeyIndex;
  /** What the entries in force would take in a new bank, where each gets a record of its own. */
  liveWeight!: number;
  /**
   * The same for all the bank's entries. Keeping this within a bank means that a snapshot fits
   * whichever records are damaged later, so deleting always works.
   */
  weight!: number;

  constructor(region: Region, options: StorageOptions) {
    super(region, 2, options, SETTINGS_MAGIC);
  }

  forget(): void {
    this.index = new KeyIndex();
    this.liveWeight = this.weight = 0;
  }

  /** `held` spares a read, if it has the record of an entry that is replaced. */
  replay(record: Uint8Array, offset: number, held?: Held): Task {
    const task: Replay = {
      step: replayEntry,
      table: this,
      replayed: record,
      recordAt: offset,
      at: PAYLOAD,
      held: held || {},
    };
    return task;
  }

  /** The entries in force, less the rows in `dropped`, and then those of `added` that have a value. */
  snapshot(dropped?: number[], added?: Uint8Array[]): Snapshot {
    const held: Held = {};
    const index = new KeyIndex();
    let weight = 0;
    let row = 0;
    const nextEntry = () => {
      if (row >= this.index.rowCount) return added && added.shift();
      const record = this.load(row++, held);
      return record.subarray(held.entryAt, entryEnd(record, held.entryAt as number));
    };
    return {
      preparing: () => {
        // A step for each, since an update may drop hundreds in a row.
        if (dropped && dropped.includes(row)) return { step: () => void row++ };
        while (added && added[0] && added[0][0] === DELETED) added.shift();
        if (row < this.index.rowCount) return this.readingAhead(row, held);
      },
      payloadAt: (offset) => {
        const entry = nextEntry();
        if (!entry) return;
        index.add(hashOf(nameAt(entry, 0)), offset, entry.length + RECORD_OVERHEAD, PAYLOAD);
        weight += entry.length + RECORD_OVERHEAD;
        return entry;
      },
      adopt: () => {
        this.index = index;
        this.liveWeight = this.weight = weight;
      },
    };
  }

  /** The row of a key, whose entry is then `held`; or -1; or a task to run before asking again. */
  rowOf(name: Uint8Array, hash: number, held: Held): number | Task {
    let row = this.index.rowWith(hash, 0);
    const first = this.readingAhead(row, held);
    if (first) return first;
    while (row >= 0) {
      // Among the arguments below, this call would need more stack than Espruino can spare.
      this.load(row, held);
      if (sameBytes(name, nameAt(held.record as Uint8Array, held.entryAt as number))) return row;
      row = this.index.rowWith(hash, row + 1);
    }
    return row;
  }

  /**
   * If the row's record is too long to read in one step, this gives a task that leaves it `held`.
   * A step that is about to load the row starts by returning that.
   */
  readingAhead(row: number, held: Held): Task | void {
    const most = this.medium.readBytes;
    if (row < 0 || this.index.recordSize(row) <= most) return;
    const offset = this.index.recordOffset(row);
    if (held.recordOffset === offset) return;
    const record = new Uint8Array(this.index.recordSize(row));
    let done = 0;
    const step = (task: Task) => {
      record.set(this.read(this.bank + offset + done, Math.min(most, record.length - done)), done);
      if ((done += most) < record.length) return task;
      this.load(row, held, record);
    };
    return { step };
  }

  /** Gives the record of a row, and leaves it `held`. */
  load(row: number, held: Held, firstReading?: Uint8Array): Uint8Array {
    const offset = this.index.recordOffset(row);
    held.entryAt = this.index.entryAt(row);
    if (held.recordOffset === offset) return held.record as Uint8Array;
    for (let readings = 0; readings < RECORD_READINGS; readings++) {
      const record =
        (!readings && firstReading) || this.read(this.bank + offset, this.index.recordSize(row));
      const stored = new DataView(record.buffer).getInt32(record.length - 4);
      if (stored === recordCrc(record, this.generation, offset, this.crc32)) {
        held.recordOffset = offset;
        return (held.record = record);
      }
    }
    this.flickered = true;
    fail("VERIFY", "a setting no longer reads");
  }

  /**
   * The start of the row's entry, if it has this key. It is read alone, because reading the whole
   * of a long record for each of its keys would take opening quadratic time.
   */
  peek(row: number, name: Uint8Array, held: Held): Uint8Array | void {
    const length = ENTRY_HEAD + name.length;
    if (row < 0 || length > this.pieceBytes) return;
    const offset = this.index.recordOffset(row);
    const at = this.index.entryAt(row);
    if (held.recordOffset === offset || at + length > this.index.recordSize(row)) return;
    const head = this.readSteady(this.bank + offset + at, length);
    if (head[1] === name.length && sameBytes(name, nameAt(head, 0))) return head;
  }

  /** What the entry that is `held` takes in a new bank. */
  weightOf(held: Held): number {
    const at = held.entryAt as number;
    return entryEnd(held.record as Uint8Array, at) - at + RECORD_OVERHEAD;
  }
}

/** @internal */
interface Replay extends Task {
  held: Held;
  table: Table;
  replayed: Uint8Array;
  recordAt: number;
  at: number;
}

function replayEntry(task: Replay): Task | void {
  const table = task.table;
  const source = task.replayed;
  const at = task.at;
  const payloadEnd = source.length - 4;
  if (at + ENTRY_HEAD > payloadEnd || entryEnd(source, at) > payloadEnd) return;

  const name = nameAt(source, at);
  const hash = hashOf(name);
  const likely = table.index.rowWith(hash, 0);
  const head = table.peek(likely, name, task.held);
  const row = head ? likely : table.rowOf(name, hash, task.held);
  if (typeof row !== "number") return row;
  task.at = entryEnd(source, at);
  const weight = task.at - at + RECORD_OVERHEAD;
  if (row >= 0) {
    table.liveWeight -= head ? entryEnd(head, 0) + RECORD_OVERHEAD : table.weightOf(task.held);
    table.index.remove(row);
  }
  if (source[at] !== DELETED) {
    table.liveWeight += weight;
    table.index.add(hash, task.recordAt, source.length, at);
  }
  table.weight += weight;
  if (task.at === payloadEnd) return;
  if (ITEM_COST) table.queue.spent += ITEM_COST;
  return task;
}
