import { fail } from "../../common/errors.js";
import { fromJson, toJson } from "../../common/json.js";
import { decodeText } from "../../common/text.js";
import { optionsOf, type Data } from "../../common/values.js";
import { finish, goOn, type Job } from "../../jobs/task.js";
import type { Region } from "../../region/region.js";
import { opening, wiping } from "../journal/open.js";
import type { StorageOptions } from "../store.js";
import type { Value } from "./entries.js";
import { getJob, listJob, usageJob, type SettingsUsage } from "./read.js";
import { Table } from "./table.js";
import { setJob, updateJob, type Change } from "./update.js";

export type { Change, SettingsUsage, Value };
export type SettingsOptions = StorageOptions;

export interface Settings {
  /** The damaged or torn stretches found on opening. A key that lay in one has its value from before. */
  readonly damaged: number;
  get(key: string): Promise<Value | undefined>;
  /** A string comes back as a string, and anything else as a Uint8Array. */
  set(key: string, value: Data): Promise<void>;
  /** Parses the key's text. Gives `undefined` if the key has no value. */
  getJSON<T = unknown>(key: string): Promise<T | undefined>;
  setJSON(key: string, value: unknown): Promise<void>;
  delete(key: string): Promise<void>;
  /** Makes all the changes or, after a power cut, possibly none. `undefined` deletes. */
  update(changes: readonly Change[]): Promise<void>;
  /** The keys, in the order of their UTF-8 bytes. */
  list(): Promise<string[]>;
  /** How full the store is. */
  usage(): Promise<SettingsUsage>;
}

function settingsOf(table: Table, damaged: number): Settings {
  const queue = table.queue;
  const get = (key: string): Promise<Value | undefined> => queue.call(getJob, table, key);
  return {
    damaged,
    get,
    set: (key, value) => queue.call(setJob, table, key, value),
    getJSON: <T>(key: string) => get(key).then((value) => parsed(key, value) as T),
    setJSON: (key, value) => queue.call(jsonJob, table, key, value),
    delete: (key) => queue.call(updateJob, table, [[key, undefined]] as Change[]),
    update: (changes) => queue.call(updateJob, table, changes),
    list: () => queue.call(listJob, table),
    usage: () => queue.call(usageJob, table),
  };
}

function jsonJob(table: Table, key: string, value: unknown): Job {
  return setJob(table, key, toJson(value));
}

function parsed(key: string, value?: Value): unknown {
  if (value === undefined) return value;
  const result = fromJson(typeof value === "string" ? value : decodeText(value));
  return result === undefined ? fail("CORRUPT", `the value of "${key}" is not JSON`) : result;
}

function start(
  region: Region,
  options: SettingsOptions | undefined,
  wipe: boolean,
): Promise<Settings> {
  return new Promise((resolve, reject) => {
    const table = new Table(region, optionsOf(options));
    let damaged = 0;
    const countDamage = () => void (damaged = table.gaps);
    const open = (job: Job) => goOn(job, finish, opening(table, countDamage));
    const begin = (job: Job) => (wipe ? goOn(job, open, wiping(table)) : open(job));
    table.queue
      .call(() => ({ step: begin, deferred: true }), table)
      .then(() => resolve(settingsOf(table, damaged)), reject);
  });
}

/** Opens the settings in `region`, or starts an empty store if the region is blank. */
export function openSettings(region: Region, options?: SettingsOptions): Promise<Settings> {
  return start(region, options, false);
}

/** Erases whatever `region` holds, and starts an empty store in it. */
export function formatSettings(region: Region, options?: SettingsOptions): Promise<Settings> {
  return start(region, options, true);
}
