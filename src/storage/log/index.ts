import { fail } from "../../common/errors.js";
import { toJson } from "../../common/json.js";
import { LONG_QUEUE } from "../../common/pace.js";
import { optionsOf, type Data } from "../../common/values.js";
import { goOn, type Job } from "../../jobs/task.js";
import type { Region } from "../../region/region.js";
import { failIgnored } from "../checked.js";
import { ENDURANCE, SECTOR } from "../sizes.js";
import { refresh, type StorageOptions } from "../store.js";
import { appendJob, batchJob, waitingAppendJob, type NewRecord } from "./append.js";
import { retiredOf, type LogUsage } from "./extent.js";
import { iteratorOf } from "./iterator.js";
import { mounting } from "./mount.js";
import { readingOf, visitJob, type DataAs, type LogRange, type Visitor } from "./read.js";
import { Ring } from "./ring.js";
import { clearJob, cursorJob, eraseAheadJob, mountedJob } from "./upkeep.js";
import { countOf, usageOf } from "./usage.js";
import type { LogRecord } from "./walk.js";
import { wiping } from "./wipe.js";

export type { LogRange, LogRecord, LogUsage, NewRecord };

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
  /** The indexes of the sectors that failed, and failed again when they were erased and tried anew. */
  retired: number[];
  /** The share of the rated erase cycles that is left, from 1 to 0. */
  lifeLeft: number;
}

export interface Log {
  /** The id up to which records are uploaded: 0 until `setCursor` says otherwise. */
  readonly cursor: number;
  /** Gives the record's id once it is durable. `time` is any finite number, or else now in ms. */
  append(data: Data, time?: number): Promise<number>;
  appendJSON(value: unknown, time?: number): Promise<number>;
  /** Packs the records into pages. Not atomic: a failure or a power cut may leave some of them. */
  appendBatch(records: readonly NewRecord[]): Promise<number[]>;
  /**
   * Returning false from `visit` stops, and a promise that it returns is waited for. Records
   * appended meanwhile are not visited.
   */
  forEach<As extends keyof DataAs = "bytes">(
    visit: Visitor<DataAs[As]>,
    range?: LogRange<As>,
  ): Promise<void>;
  /** The same records, for `for await`. */
  records<As extends keyof DataAs = "bytes">(
    range?: LogRange<As>,
  ): AsyncIterableIterator<LogRecord<DataAs[As]>>;
  /** How many records `forEach` would visit. It reads them all. */
  count(range?: LogRange<keyof DataAs>): Promise<number>;
  /** How full the log is. */
  usage(): Promise<LogUsage>;
  setCursor(id: number): Promise<void>;
  /** Drops every record. Ids go on rising, and the erase counts stay. */
  clear(): Promise<void>;
  /** Erases the next sector now, so that no append has to wait for that. */
  eraseAhead(): Promise<void>;
  wear(): Wear;
}

class OpenLog implements Log {
  constructor(
    private readonly ring: Ring,
    private readonly cycles: number,
  ) {}

  get cursor(): number {
    refresh(this.ring, mountedJob);
    return this.ring.durableCursor;
  }

  append(data: Data, time?: number): Promise<number> {
    const isLong = LONG_QUEUE && this.ring.queue.jobs.length >= LONG_QUEUE;
    return this.ring.queue.call(isLong ? waitingAppendJob : appendJob, this.ring, data, time);
  }

  appendJSON(value: unknown, time?: number): Promise<number> {
    return this.ring.queue.call(jsonJob, this.ring, value, time);
  }

  appendBatch(records: readonly NewRecord[]): Promise<number[]> {
    return this.ring.queue.call(batchJob, this.ring, records);
  }

  forEach(visit: Visitor<never>, range?: LogRange<keyof DataAs>): Promise<void> {
    return this.ring.queue.call(forEachJob, this.ring, visit as Visitor<unknown>, range);
  }

  records<T>(range?: LogRange<keyof DataAs>): AsyncIterableIterator<LogRecord<T>> {
    return iteratorOf(readingOf(this.ring, range));
  }

  count(range?: LogRange<keyof DataAs>): Promise<number> {
    return countOf(this.ring, range);
  }

  usage(): Promise<LogUsage> {
    return usageOf(this.ring);
  }

  setCursor(id: number): Promise<void> {
    return this.ring.queue.call(cursorJob, this.ring, id);
  }

  clear(): Promise<void> {
    return this.ring.queue.call(clearJob, this.ring);
  }

  eraseAhead(): Promise<void> {
    return this.ring.queue.call(eraseAheadJob, this.ring);
  }

  wear(): Wear {
    const ring = this.ring;
    refresh(ring, mountedJob);
    const sectors = ring.sectorCount;
    const maxErases = Math.floor(ring.newest / sectors);
    return {
      sectors,
      maxErases,
      mostWorn: (ring.newest % sectors) + 1,
      retired: retiredOf(ring.failures).map((at) => Math.floor(at / SECTOR)),
      lifeLeft: Math.max(1 - maxErases / this.cycles, 0),
    };
  }
}

function jsonJob(ring: Ring, value: unknown, time?: number): Job {
  const isLong = LONG_QUEUE && ring.queue.jobs.length >= LONG_QUEUE;
  return (isLong ? waitingAppendJob : appendJob)(ring, toJson(value), time);
}

function forEachJob(ring: Ring, visit: Visitor<unknown>, range?: LogRange<keyof DataAs>): Job {
  return visitJob(readingOf(ring, range), visit);
}

function start(region: Region, given?: LogOptions, wipe?: boolean): Promise<Log> {
  return new Promise((resolve, reject) => {
    const options = optionsOf(given);
    const whenFull = options.whenFull || "overwrite";
    const cycles = options.endurance || ENDURANCE;
    if (whenFull !== "overwrite" && whenFull !== "refuse") {
      fail("ARGUMENT", 'whenFull is "overwrite" or "refuse"');
    }
    if (!(cycles > 0)) fail("ARGUMENT", "endurance must be above 0");
    const ring = new Ring(region, options, whenFull === "refuse");

    const opened = (job: Job) => {
      if (wipe && ring.newest >= ring.sectorCount) failIgnored();
      job.result = new OpenLog(ring, cycles);
    };
    const mount = (job: Job) => goOn(job, opened, mounting(ring));
    const begin = (job: Job) => (wipe ? goOn(job, mount, wiping(ring)) : mount(job));
    const opening: Promise<Log> = ring.queue.call(() => ({ step: begin, deferred: true }), ring);
    opening.then(resolve, reject);
  });
}

/** Opens the log in `region`, or starts one if the region is blank. */
export function openLog(region: Region, options?: LogOptions): Promise<Log> {
  return start(region, options);
}

/** Erases whatever `region` holds, and starts a new log in it. */
export function formatLog(region: Region, options?: LogOptions): Promise<Log> {
  return start(region, options, true);
}
