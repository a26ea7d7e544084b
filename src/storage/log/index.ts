import { crc32 } from "../../bytes.js";
import { fail } from "../../errors.js";
import { checkBytes, type Region } from "../../region.js";
import type { Step } from "../../step.js";
import { checkRegion, Runner, type Finish, type StorageOptions } from "../runner.js";
import { CURSOR, DATA, FIRST_ID, MAX_DATA, type Entry } from "./format.js";
import { mount } from "./mount.js";
import { readRecords, type LogRange, type LogRecord } from "./read.js";
import { Ring } from "./ring.js";
import { Writer } from "./write.js";
import { SECTOR } from "../sizes.js";

export type { LogRange, LogRecord };

/** Erase cycles that all four built-in chips are rated for. */
const ENDURANCE = 100e3;

export interface LogOptions extends StorageOptions {
  /** "refuse" overwrites only records that are cleared, or at or below the cursor. */
  whenFull?: "overwrite" | "refuse";
  /** The erase cycles that the chip is rated for. */
  endurance?: number;
}

export interface Wear {
  sectors: number;
  /** The first `mostWorn` sectors have had this many erases, and the others one fewer. */
  maxErases: number;
  mostWorn: number;
  /** The indexes of the sectors that failed verification. */
  retired: number[];
  /** The share of the rated erase cycles that is left, from 1 to 0. */
  lifeLeft: number;
}

export interface Log {
  /** The id up to which records are uploaded: 0 until `setCursor` says otherwise. */
  readonly cursor: number;
  /** Gives the record's id once it is durable. `time` is any finite number, or else now in ms. */
  append(data: Uint8Array, time?: number): Promise<number>;
  /** Packs the records into pages. Not atomic: a failure or a power cut may leave some of them. */
  appendBatch(records: readonly { data: Uint8Array; time?: number }[]): Promise<number[]>;
  /** Returning false from `visit` stops. Records appended meanwhile are not visited. */
  forEach(visit: (record: LogRecord) => void | false, range?: LogRange): Promise<void>;
  setCursor(id: number): Promise<void>;
  /** Drops every record. Ids go on rising, and the erase counts stay. */
  clear(): Promise<void>;
  /** Erases the next sector now, so that no append has to wait for that. */
  eraseAhead(): Promise<void>;
  wear(): Wear;
}

function start(region: Region, options: LogOptions, wipe: boolean): Promise<Log> {
  const io = new Runner(region);
  return io.run((opened) => {
    const whenFull = options.whenFull || "overwrite";
    if (whenFull !== "overwrite" && whenFull !== "refuse") fail("ARGUMENT", "unknown whenFull");
    checkRegion(region, 2);
    const ring = new Ring(io, options.crc32 || crc32);
    const writer = new Writer(ring, whenFull === "refuse");
    const endId = () => ring.sequence * SECTOR + ring.tail;
    let lastTime: number | undefined;

    const mounted =
      (next: Step): Step =>
      () => {
        if (!io.stale) return next();
        io.stale = false;
        writer.expendable = 0;
        return mount(ring, next);
      };

    const append = <T>(records: readonly Partial<LogRecord>[], result: (ids: number[]) => T) =>
      io.run<T>((finish) => {
        const entries = records.map((record): Entry => {
          const time = record.time ?? Math.floor(Date.now());
          checkBytes(record.data);
          if (record.data.length > MAX_DATA)
            fail("RANGE", `a record holds ${MAX_DATA} bytes at most`);
          if (typeof time !== "number" || !isFinite(time)) fail("RANGE", "time must be a number");
          lastTime = time;
          return { entryKind: DATA, time, data: new Uint8Array(record.data) };
        });
        const ids: number[] = [];
        return mounted(() => writer.appendAll(entries, ids, () => finish(result(ids))));
      });

    // The ring takes the new value first, since that may be what frees a sector for the note.
    const note = (entryKind: number, time: number, finish: Finish<void>) => {
      writer.expendable = 0;
      return writer.appendAll([{ entryKind, time, data: new Uint8Array(0) }], [], () => {
        log.cursor = ring.uploaded;
        finish();
      });
    };

    const log: Log & { cursor: number } = {
      cursor: 0,
      append: (data, time) => append([{ data, time }], (ids) => ids[0]),
      appendBatch: (records) => append(records, (ids) => ids),

      // Takes its turn only to see what the log holds, then reads without holding appends up.
      forEach: (visit, range) =>
        new Promise((resolve, reject) => {
          const reader = new Runner(region);
          const read = () =>
            reader.start(readRecords(ring, reader, range || {}, visit, resolve), reject);
          io.start(mounted(read), reject);
        }),

      setCursor: (id) =>
        io.run((finish) =>
          mounted(() => {
            if (Math.floor(id) !== id || id < 0 || id >= endId()) fail("RANGE", `no record ${id}`);
            return note(CURSOR, (ring.uploaded = id), finish);
          }),
        ),

      clear: () =>
        io.run((finish) => mounted(() => note(FIRST_ID, (ring.firstId = endId()), finish))),

      eraseAhead: () =>
        io.run((finish) =>
          mounted(() => {
            // With two sectors, the one that holds the latest cursor would be the next to go.
            if (ring.sectorCount - ring.failures.length < 3) return finish();
            return writer.prepareSpare(lastTime ?? ring.baseTime, true, finish);
          }),
        ),

      wear: () => {
        const sectors = ring.sectorCount;
        const maxErases = Math.floor(ring.newest / sectors);
        return {
          sectors,
          maxErases,
          mostWorn: (ring.newest % sectors) + 1,
          retired: ring.failures.map((at) => Math.floor(at / SECTOR)),
          lifeLeft: Math.max(1 - maxErases / (options.endurance || ENDURANCE), 0),
        };
      },
    };

    const open = mounted(() => {
      log.cursor = ring.uploaded;
      opened(log);
    });
    return wipe ? () => io.change(0, region.size, open, open) : open;
  });
}

/** Opens the log in `region`, or starts one if the region is blank. */
export function openLog(region: Region, options?: LogOptions): Promise<Log> {
  return start(region, options || {}, false);
}

/** Erases whatever `region` holds, and starts a new log in it. */
export function formatLog(region: Region, options?: LogOptions): Promise<Log> {
  return start(region, options || {}, true);
}
