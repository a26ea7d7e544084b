/** What the settings promise: each change is made through it, and it judges what a handle shows. */

import assert from "node:assert/strict";
import { readSettings } from "../support/storage.js";
import { weakRecords } from "./journal-cells.js";

const DELETED = 0;
const STRING = 2;

/** A value as text, so that `===` compares it. */
const textOf = (value) =>
  value instanceof Uint8Array
    ? `bytes ${Buffer.from(value).toString("latin1")}`
    : value && `text ${value}`;

function* entriesOf(payload) {
  for (let at = 0; at < payload.length;) {
    const [kind, keyLength] = payload.subarray(at);
    const valueAt = at + 4 + keyLength;
    const key = payload.toString("utf8", at + 4, valueAt);
    const value = payload.subarray(valueAt, (at = valueAt + payload.readUInt16BE(at + 2)));
    yield [key, kind === DELETED ? undefined : textOf(kind === STRING ? `${value}` : value)];
  }
}

/** By key, if its last change is weak: that value, and those before it back to a firm one, or none. */
function valuesOfWeakKeys(records) {
  const values = new Map();
  const weakKeys = new Set();
  for (const { payload, weak } of records) {
    for (const [key, value] of entriesOf(payload)) {
      values.set(key, weak ? [value, ...(values.get(key) ?? [undefined])] : [value]);
      if (weak) weakKeys.add(key);
      else weakKeys.delete(key);
    }
  }
  return [...weakKeys].map((key) => [key, values.get(key)]);
}

function changed(state, changes) {
  const after = new Map(state);
  for (const [key, value] of changes) after.set(key, value);
  return after;
}

export class SettingsModel {
  /** The states that the store may be in: one, and more after changes that did not finish. */
  states = [new Map()];
  /** By key: what else it may hold, since a dip has left its value weak. */
  #fallbacks = new Map();

  constructor(sectors, cells) {
    Object.assign(this, { sectors, cells });
  }

  /** `call` makes the changes, or gives FULL. */
  async change(changes, call) {
    const before = this.states;
    const after = before.map((state) => changed(state, changes));
    this.states = [...before, ...after];
    try {
      await call();
    } catch (error) {
      if (error.code !== "FULL") throw error;
      this.states = before;
      return;
    }
    this.states = after;
    const wanted = new Map(changes);
    for (const key of wanted.keys()) this.#fallbacks.delete(key);
    for (const [key, [latest]] of this.#weakKeys()) {
      const undoes = wanted.has(key) && latest !== textOf(wanted.get(key));
      assert.ok(!undoes, `a weak record can undo the change of "${key}"`);
    }
  }

  async format(call) {
    this.states.push(new Map());
    const settings = await call();
    this.states = [new Map()];
    this.#fallbacks.clear();
    return settings;
  }

  /** For before a compaction copies from the records that are weak now, and they are erased. */
  noteWeakKeys() {
    for (const [key, values] of this.#weakKeys()) {
      this.#fallbacks.set(key, new Set([...(this.#fallbacks.get(key) ?? []), ...values]));
    }
  }

  /** Gives what the store holds. */
  async check(settings) {
    const found = await readSettings(settings);
    this.noteWeakKeys();
    const wrongKeys = (state) =>
      [...new Set([...state.keys(), ...found.keys()])].filter((key) => {
        const value = textOf(found.get(key));
        return value !== textOf(state.get(key)) && !this.#fallbacks.get(key)?.has(value);
      });
    if (this.states.some((state) => !wrongKeys(state).length)) return found;
    assert.fail(`a change was lost or split: ${wrongKeys(this.states[0])}`);
  }

  /** An opening has decided for `state`. Only keys that are still weak may yet change. */
  decide(state) {
    this.states = [state];
    this.#fallbacks.clear();
    this.noteWeakKeys();
  }

  #weakKeys() {
    return weakRecords(this.cells, 0, (this.sectors / 2) * 4096).flatMap(valuesOfWeakKeys);
  }
}
