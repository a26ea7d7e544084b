import { codeOf, fail } from "../../common/errors.js";
import { fromJson, toJson } from "../../common/json.js";
import { otherSpelling } from "../../common/spelling.js";
import { binaryString, decodeText } from "../../common/text.js";
import type { Data } from "../../common/values.js";
import { JOURNAL_HEADER, MAX_PAYLOAD, RECORDS_START } from "../../storage/journal/format.js";
import {
  encodeKey,
  entryNamed,
  nameAt,
  valueAt,
  type Value,
} from "../../storage/settings/entries.js";
import type { SettingsUsage } from "../../storage/settings/read.js";
import { SECTOR } from "../../storage/sizes.js";
import type { Flash } from "../flash.js";
import { deviceFor, eraseSectors, tryTwice } from "../store.js";
import { takeTurn } from "../turn.js";
import { change, rewrite } from "./change.js";
import { mount } from "./mount.js";
import { end, liveWeight, load, MOST_TRIES, otherBank, type Table } from "./table.js";

export type { SettingsUsage };

export interface Settings {
  get(key: string): Value | undefined;
  /** A string comes back as a string, and anything else as a Uint8Array. Durable once it returns. */
  set(key: string, value: Data): void;
  /** Parses the key's text. Gives `undefined` if the key has no value. */
  getJSON<T = unknown>(key: string): T | undefined;
  setJSON(key: string, value: unknown): void;
  delete(key: string): void;
  /** The keys, in the order of their UTF-8 bytes. */
  list(): string[];
  /** How full the store is. */
  usage(): SettingsUsage;
}

/** Runs what only reads. If an entry no longer does, the flash is read anew and it starts over. */
function inTurn<T>(table: Table, work: () => T): T {
  const device = table.device;
  takeTurn(device);
  for (let tries = 1; ; tries++) {
    try {
      if (tries > 1 || device.current[table.regionStart] !== table.identity) mount(table);
      const result = work();
      end(table);
      return result;
    } catch (failure) {
      if (tries === MOST_TRIES || codeOf(failure) !== "VERIFY") throw failure;
    }
  }
}

function get(table: Table, key: string): Value | undefined {
  const name = encodeKey(key);
  return inTurn(table, () => {
    let row = table.keyNames.indexOf(binaryString(name));
    // Another runtime may have stored the key under other bytes.
    const other = !table.spans[row] && otherSpelling(name);
    if (other) row = table.keyNames.indexOf(binaryString(other));
    if (table.spans[row]) return valueAt(load(table, row), 0);
  });
}

function getJson(table: Table, key: string): unknown {
  const value = get(table, key);
  if (value === undefined) return value;
  const result = fromJson(typeof value === "string" ? value : decodeText(value));
  return result === undefined ? fail("CORRUPT", `the value of "${key}" is not JSON`) : result;
}

/** Without a value it deletes the key. */
function put(table: Table, key: string, value?: Data): void {
  const name = encodeKey(key);
  const other = otherSpelling(name);
  const entry = entryNamed(name, value);
  if (entry.length > MAX_PAYLOAD) fail("RANGE", `one change holds ${MAX_PAYLOAD} bytes at most`);
  // The other spelling's value shows only while this one has none, so no cut may leave that so.
  if (value !== undefined) change(table, name, entry);
  if (other) change(table, other, entryNamed(other));
  if (value === undefined) change(table, name, entry);
}

/** Sorts by insertion, since Espruino's own sort can use up its stack. */
function list(table: Table): string[] {
  const names: string[] = [];
  const keys: string[] = [];
  for (let row = 0; row < table.spans.length; row++) {
    if (!table.spans[row]) continue;
    const name = table.keyNames[row];
    let at = names.length;
    while (at && names[at - 1] > name) at--;
    names.splice(at, 0, name);
    const entry = load(table, row);
    keys.splice(at, 0, decodeText(nameAt(entry, 0)));
  }
  return keys;
}

/**
 * An erase that is cut short can lose the later records and leave the earlier, so an empty bank is
 * put in force first. Other data, or settings that cannot be written to, have no state to keep.
 */
function wipe(table: Table): void {
  let keptFrom = table.regionStart;
  let keptTo = keptFrom;
  takeTurn(table.device);
  tryTwice(() => {
    mount(table);
    if (!table.generation) return;
    table.spans = [];
    rewrite(table);
    keptFrom = otherBank(table);
    keptTo = keptFrom + table.bankSize;
  });
  eraseSectors(table.device, table.regionStart, keptFrom);
  eraseSectors(table.device, keptTo, table.regionStart + table.regionSize);
  table.wiped = true;
}

function start(flash: Flash, offset: number, size: number, erases?: boolean): Settings {
  const device = deviceFor(flash, offset, size);
  const bankSize = Math.floor(size / SECTOR / 2) * SECTOR;
  const table = {
    device,
    identity: {},
    regionStart: offset,
    regionSize: size,
    bankSize,
    copyAt: bankSize - JOURNAL_HEADER,
  } as Table;
  if (erases) wipe(table);
  try {
    change(table);
  } catch (failure) {
    // Settings that cannot be repaired, on worn or protected flash, still open.
    if (codeOf(failure) !== "VERIFY" && codeOf(failure) !== "PROTECTED") throw failure;
    inTurn(table, () => {});
  }

  return {
    get: (key) => get(table, key),
    set: (key, value) => put(table, key, value ?? fail("ARGUMENT", "give a value, or use delete")),
    getJSON: <T>(key: string) => getJson(table, key) as T,
    setJSON: (key, value) => put(table, key, toJson(value)),
    delete: (key) => put(table, key),
    list: () => inTurn(table, () => list(table)),
    usage() {
      const room = table.copyAt - RECORDS_START;
      const used = inTurn(table, () => liveWeight(table));
      return { size: room, used, free: room - used };
    },
  };
}

/** Opens the settings in `size` bytes from `offset` on, or starts an empty store if they are blank. */
export function openSettings(flash: Flash, offset: number, size: number): Settings {
  return start(flash, offset, size);
}

/** Erases whatever those bytes hold, and starts an empty store in them. */
export function formatSettings(flash: Flash, offset: number, size: number): Settings {
  return start(flash, offset, size, true);
}
