import { crc32 } from "../../common/bytes.js";
import { fail } from "../../common/errors.js";
import type { Region } from "../../region/region.js";
import type { Step } from "../../jobs/step.js";
import { Journal } from "../journal.js";
import { checkRegion, Runner, type StorageOptions } from "../runner.js";
import { SETTINGS_MAGIC, type Value } from "./entries.js";
import { get, listKeys, snapshot, update, type Change } from "./store.js";

export type { Change, Value };
export type SettingsOptions = StorageOptions;

export interface Settings {
  /** The damaged or torn stretches found on opening. A key that lay in one has its value from before. */
  readonly damaged: number;
  get(key: string): Promise<Value | undefined>;
  set(key: string, value: Value): Promise<void>;
  delete(key: string): Promise<void>;
  /** Makes all the changes or, after a power cut, possibly none. `undefined` deletes. */
  update(changes: readonly Change[]): Promise<void>;
  /** The keys, in the order of their UTF-8 bytes. */
  list(): Promise<string[]>;
}

function start(region: Region, options: SettingsOptions, wipe: boolean): Promise<Settings> {
  const io = new Runner(region);
  return io.run((opened, reject) => {
    checkRegion(region, 2);
    const journal = new Journal(io, SETTINGS_MAGIC, options.crc32 || crc32, 0);
    const change = (changes: readonly Change[]) =>
      io.run<void>((finish) => update(journal, changes, finish));

    const settings: Settings & { damaged: number } = {
      damaged: 0,
      get: (key) => io.run((finish) => get(journal, key, finish)),
      set: (key, value) =>
        io.run((finish) => {
          if (value === undefined) fail("ARGUMENT", "give a value, or use delete");
          return update(journal, [[key, value]], finish);
        }),
      delete: (key) => change([[key, undefined]]),
      update: change,
      list: () => io.run((finish) => listKeys(journal, finish)),
    };

    const countDamage = (next: Step) => ((settings.damaged = journal.gaps), next);
    const open = journal.open(snapshot(journal, []), countDamage, () => opened(settings), reject);
    io.wiped = wipe;
    return wipe ? () => io.change(0, region.size, open) : open;
  });
}

/** Opens the settings in `region`, or starts an empty store if the region is blank. */
export function openSettings(region: Region, options?: SettingsOptions): Promise<Settings> {
  return start(region, options || {}, false);
}

/** Erases whatever `region` holds, and starts an empty store in it. */
export function formatSettings(region: Region, options?: SettingsOptions): Promise<Settings> {
  return start(region, options || {}, true);
}
