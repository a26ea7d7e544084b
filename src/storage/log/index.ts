import { crc32 } from "../../common/bytes.js";
import { fail } from "../../common/errors.js";
import { toBytes } from "../../common/values.js";
import type { Region } from "../../region/region.js";
import type { Step } from "../../jobs/step.js";
import { checkRegion, Runner, type Finish, type StorageOptions } from "../runner.js";
import { CURSOR, DATA, FIRST_ID, MAX_DATA, type Entry } from "./format.js";
import { mount } from "./mount.js";
import { readRecords, type LogRange, type LogRecord } from "./read.js";
import { Ring } from "./ring.js";
import { appendAll, prepareSpare } from "./write.js";
import { ENDURANCE, SECTOR } from "../sizes.js";

export type { LogRange, LogRecord };

export interface LogOptions extends StorageOptions {
  /** "refuse" overwrites only records that are cleared, or at or below the cursor. */
  whenFull?: "overwrite" | "refuse";
  /** The erase cycles that the chip is rated for. */
  endurance?: number;
}

export interface NewRecord {
  data: Uint8Array;
  time?: number;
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
  appendBatch(records: readonly NewRecord[]): Promise<number[]>;
  /** Returning false from `visit` stops. Records appended meanwhile are not visited. */
  forEach(visit: (record: LogRecord) => void | false, range?: LogRange): Promise<void>;
  setCursor(id: number): Promise<void>;
  /** Drops every record. Ids go on rising, and the erase counts stay. */
  clear(): Promise<void>;
  /** Erases the next sector now, so that no append has to wait for that. */
  eraseAhead(): Promise<void>;
  wear(): Wear;
}

class OpenLog implements Log {
  cursor = 0;
  private lastTime?: number;
  /** The cursor that this object wrote itself. One that it found may be a torn record. */
  private noted?: number;

  constructor(
    private readonly ring: Ring,
    private readonly cycles: number,
  ) {}

  append(data: Uint8Array, time?: number): Promise<number> {
    return this.add([{ data, time }], true);
  }

  appendBatch(records: readonly NewRecord[]): Promise<number[]> {
    return this.add(records, false);
  }

  /** Takes its turn only to see what the log holds, then reads without holding appends up. */
  forEach(visit: (record: LogRecord) => void | false, range?: LogRange): Promise<void> {
    return this.whenMounted((finish, reject) => {
      const reader = new Runner(this.ring.io.region);
      reader.start(readRecords(this.ring, reader, range || {}, visit, finish), reject);
    });
  }

  setCursor(id: number): Promise<void> {
    return this.note(CURSOR, id);
  }

  clear(): Promise<void> {
    return this.note(FIRST_ID, 0);
  }

  eraseAhead(): Promise<void> {
    const ring = this.ring;
    return this.whenMounted((finish) =>
      // With two sectors, the one that holds the latest cursor would be the next to go.
      ring.sectorCount - ring.failures.length < 3
        ? finish()
        : prepareSpare(ring, this.lastTime ?? ring.baseTime, true, finish),
    );
  }

  wear(): Wear {
    const ring = this.ring;
    const sectors = ring.sectorCount;
    const maxErases = Math.floor(ring.newest / sectors);
    return {
      sectors,
      maxErases,
      mostWorn: (ring.newest % sectors) + 1,
      retired: ring.failures.map((at) => Math.floor(at / SECTOR)),
      lifeLeft: Math.max(1 - maxErases / this.cycles, 0),
    };
  }

  /**
   * Runs a job. At first, and after a failure, the end of the log is found before it.
   * @internal
   */
  whenMounted<T>(
    job: (finish: Finish<T>, reject: (failure: unknown) => void) => Step | void,
    check?: () => void,
  ): Promise<T> {
    const io = this.ring.io;
    return io.run((finish, reject) => {
      const step = () => job(finish, reject);
      if (check) check();
      return () => {
        if (!io.stale) return step;
        io.stale = false;
        return /* @__NOINLINE__ */ mount(
          this.ring,
          () => ((this.cursor = this.ring.uploaded), step),
        );
      };
    });
  }

  private add<T>(records: readonly NewRecord[], single: boolean): Promise<T> {
    const entries: Entry[] = [];
    const ids: number[] = [];
    const take = (record: NewRecord) => {
      const time = record.time ?? Math.floor(Date.now());
      const data = toBytes(record.data, "data");
      if (data.length > MAX_DATA) fail("RANGE", `a record holds ${MAX_DATA} bytes at most`);
      if (typeof time !== "number" || !isFinite(time)) fail("RANGE", "time must be a number");
      this.lastTime = time;
      entries.push({ entryKind: DATA, time, data: new Uint8Array(data) });
    };
    return this.whenMounted(
      (finish) => appendAll(this.ring, entries, ids, () => finish((single ? ids[0] : ids) as T)),
      () => records.forEach(take),
    );
  }

  /** The ring takes the new value first, since that may be what frees a sector for the note. */
  private note(entryKind: number, id: number): Promise<void> {
    const ring = this.ring;
    return this.whenMounted((finish) => {
      const end = ring.sequence * SECTOR + ring.tail;
      if (Math.floor(id) !== id || id < 0 || id >= end) fail("RANGE", `no record ${id}`);
      if (id === this.noted && entryKind === CURSOR) return finish();
      this.noted = undefined;
      const time = entryKind === CURSOR ? (ring.uploaded = id) : (ring.firstId = end);
      ring.expendable = 0;
      return appendAll(ring, [{ entryKind, time, data: new Uint8Array(0) }], [], () => {
        this.cursor = ring.uploaded;
        if (entryKind === CURSOR) this.noted = id;
        finish();
      });
    });
  }
}

function start(region: Region, given?: LogOptions, wipe?: boolean): Promise<Log> {
  const options = given || {};
  const io = new Runner(region);
  return io.run<Log | Promise<Log>>((finish) => {
    const refuses = options.whenFull === "refuse";
    if (!refuses && (options.whenFull || "overwrite") !== "overwrite")
      fail("ARGUMENT", "bad whenFull");
    checkRegion(region, 2);
    const ring = new Ring(io, options.crc32 || crc32, refuses);
    const log = new OpenLog(ring, options.endurance || ENDURANCE);
    const open = () => finish(log.whenMounted((opened) => opened(log)));
    if (!wipe) return open;
    io.wiped = true;
    return () => io.change(0, region.size, open);
  }) as Promise<Log>;
}

/** Opens the log in `region`, or starts one if the region is blank. */
export function openLog(region: Region, options?: LogOptions): Promise<Log> {
  return start(region, options);
}

/** Erases whatever `region` holds, and starts a new log in it. */
export function formatLog(region: Region, options?: LogOptions): Promise<Log> {
  return start(region, options, true);
}
