import type { Step } from "../../jobs/step.js";
import { type Runner } from "../runner.js";
import { DATA, decodeRecord, RECORDS_START } from "./format.js";
import type { Ring } from "./ring.js";
import { PAGE, SECTOR } from "../sizes.js";

export interface LogRecord {
  id: number;
  time: number;
  data: Uint8Array;
}

/** All bounds are inclusive. */
export interface LogRange {
  fromId?: number;
  toId?: number;
  fromTime?: number;
  toTime?: number;
  newestFirst?: boolean;
  /** Called for each stretch that holds no whole record, with the id at which it starts. */
  onDamage?(id: number): void;
}

/** Visits the records that the log holds now. Appending may go on meanwhile. */
export function readRecords(
  ring: Ring,
  io: Runner,
  range: LogRange,
  visit: (record: LogRecord) => void | false,
  next: Step,
): Step {
  const oldest = () => Math.max(ring.newest + 1 - ring.sectorCount, ring.sectorCount) * SECTOR;
  const end = ring.sequence * SECTOR + ring.tail;
  const low = Math.max(oldest(), ring.firstId, range.fromId || 0);
  const high = Math.min(end - 1, range.toId ?? end);
  const backwards = range.newestFirst;
  const direction = backwards ? -1 : 1;
  let sequence = Math.floor((backwards ? high : low) / SECTOR) - direction;
  let stopped = !(low <= high);

  const wanted = (id: number) => id >= low && id <= high && id >= oldest();
  const deliver = (record: LogRecord): void | false => {
    if (record.time < (range.fromTime ?? -Infinity) || record.time > (range.toTime ?? Infinity))
      return;
    stopped = stopped || visit(record) === false;
    if (stopped) return false;
  };
  const report = (id: number) => {
    if (range.onDamage && wanted(id)) range.onDamage(id);
  };

  const readSector = (baseTime: number): Step => {
    const origin = sequence * SECTOR;
    let limit = end - origin;
    let damaged = false;
    const each = (
      from: number,
      take: (record: LogRecord) => void | false,
      reports: boolean,
      then: Step,
    ) => {
      const look = (offset: number, _: number, record?: Uint8Array) => {
        const id = origin + offset;
        if (reports && !record && !damaged) report(id);
        damaged = !record;
        const entry = record && wanted(id) && decodeRecord(record, baseTime);
        if (entry && entry.entryKind === DATA) {
          return take({ id, time: entry.time, data: new Uint8Array(entry.data) });
        }
      };
      return ring.scanSector(io, sequence, from, limit, look, then);
    };
    if (!backwards) return each(RECORDS_START, deliver, true, nextSector);

    // Records can only be found forwards. A first pass cuts the sector into pieces of about a
    // page, and only one piece at a time is held and turned round.
    const starts: number[] = [];
    const cut = (record: LogRecord) => {
      const offset = record.id - origin;
      if (!starts.length || offset >= starts[starts.length - 1] + PAGE) starts.push(offset);
    };
    const lastPiece = (): Step => {
      const start = starts.pop();
      if (!start || stopped) return nextSector;
      const records: LogRecord[] = [];
      const hold = (record: LogRecord) => void records.unshift(record);
      return each(start, hold, false, () => {
        records.forEach(deliver);
        limit = start;
        return lastPiece;
      });
    };
    return each(RECORDS_START, cut, true, lastPiece);
  };

  const nextSector = (): Step => {
    sequence += direction;
    const origin = sequence * SECTOR;
    if (stopped || origin > high || origin + SECTOR <= low) return next;
    return ring.readHeader(io, sequence, (header) => {
      if (header && header.sequence === sequence) return readSector(header.baseTime);
      if (ring.failedAt(sequence) === undefined) report(Math.max(origin, low));
      return nextSector;
    });
  };
  return nextSector;
}
