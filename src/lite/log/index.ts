import { HOST } from "../../common/era.js";
import { fail } from "../../common/errors.js";
import { toJson } from "../../common/json.js";
import { checkType, optionsOf, type Data } from "../../common/values.js";
import type { LogUsage } from "../../storage/log/extent.js";
import { CURSOR, FIRST_ID } from "../../storage/log/format.js";
import type { DataAs } from "../../storage/log/read.js";
import type { LogRecord } from "../../storage/log/walk.js";
import { SECTOR } from "../../storage/sizes.js";
import type { Flash } from "../flash.js";
import { deviceFor } from "../store.js";
import { append, put } from "./append.js";
import { refresh } from "./mount.js";
import { forEach, type LogRange } from "./read.js";
import type { Ring } from "./ring.js";
import { countOf, usageOf } from "./usage.js";
import { wipe } from "./wipe.js";

export type { LogRange, LogRecord, LogUsage };

export interface LogOptions {
  /** "refuse" overwrites only records that are cleared, or at or below the cursor. */
  whenFull?: "overwrite" | "refuse";
}

export interface Log {
  /** The id up to which records are uploaded: 0 until `setCursor` says otherwise. */
  readonly cursor: number;
  /** Gives the id of the record, which is then durable. `time` is any finite number, or else now in ms. */
  append(data: Data, time?: number): number;
  appendJSON(value: unknown, time?: number): number;
  /** Returning false from `visit` stops. It may make any call, and what it appends is not visited. */
  forEach<As extends keyof DataAs = "bytes">(
    visit: (record: LogRecord<DataAs[As]>) => unknown,
    range?: LogRange<As>,
  ): void;
  /** How many records `forEach` would visit. It reads them all. */
  count(range?: LogRange<keyof DataAs>): number;
  /** How full the log is. */
  usage(): LogUsage;
  setCursor(id: number): void;
  /** Drops every record. Ids go on rising. */
  clear(): void;
}

function setCursor(ring: Ring, id: number): void {
  checkType(id, "number", "id");
  refresh(ring);
  if (Math.floor(id) !== id || id < 0 || id >= ring.nextId) fail("RANGE", `no record ${id}`);
  // The ring takes the new value first, since that may be what frees a sector for the note.
  if (id !== ring.notedCursor) put(ring, CURSOR, (ring.uploaded = id), new Uint8Array(0));
  ring.notedCursor = id;
}

function start(
  flash: Flash,
  offset: number,
  size: number,
  options?: LogOptions,
  erases?: boolean,
): Log {
  const given = optionsOf(options);
  const whenFull = given.whenFull || "overwrite";
  if (whenFull !== "overwrite" && whenFull !== "refuse")
    fail("ARGUMENT", 'whenFull is "overwrite" or "refuse"');
  const ring = {
    device: deviceFor(flash, offset, size),
    identity: {},
    regionStart: offset,
    regionSize: size,
    sectorCount: size / SECTOR,
    refuses: whenFull === "refuse",
    runLength: 0,
  } as Ring;
  if (erases) wipe(ring);
  else refresh(ring);

  const log: Log = {
    append: (data, time) => append(ring, data, time),
    appendJSON: (value, time) => append(ring, toJson(value), time),
    forEach: (visit, range) => forEach(ring, visit, range),
    count: (range) => countOf(log.forEach, range),
    usage() {
      refresh(ring);
      const extent = {
        sectorCount: ring.sectorCount,
        sequence: ring.sequence,
        tail: ring.nextId % SECTOR,
        failures: ring.failures,
        refuses: ring.refuses,
      };
      return usageOf(log.forEach, extent, ring.uploaded);
    },
    setCursor: (id) => setCursor(ring, id),
    clear() {
      refresh(ring);
      put(ring, FIRST_ID, (ring.firstId = ring.nextId), new Uint8Array(0));
    },
    get cursor() {
      // A chip that is asleep stays so, unless the cursor has to be read anew.
      const device = ring.device;
      if (!device.user || device.knownIn !== HOST.era || device.current[offset] !== ring.identity)
        refresh(ring);
      return ring.uploaded;
    },
  };
  return log;
}

/** Opens the log in `size` bytes from `offset` on, or starts one if they are blank. */
export function openLog(flash: Flash, offset: number, size: number, options?: LogOptions): Log {
  return start(flash, offset, size, options);
}

/** Erases whatever those bytes hold, and starts a new log in them. */
export function formatLog(flash: Flash, offset: number, size: number, options?: LogOptions): Log {
  return start(flash, offset, size, options, true);
}
