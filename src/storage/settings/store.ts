import { sameBytes } from "../../common/bytes.js";
import { fail } from "../../common/errors.js";
import type { Step } from "../../jobs/step.js";
import { MAX_PAYLOAD, RECORD_OVERHEAD } from "../journal-format.js";
import type { Fill, Journal } from "../journal.js";
import type { Finish } from "../runner.js";
import { DELETED, eachEntry, encodeEntry, keyOf, nameOf, valueOf, type Value } from "./entries.js";

/** With no index in memory, the keys are found this many to a pass over the journal. */
const KEYS_PER_PASS = 16;

/** A key and its new value. Without a value the key is deleted. */
export type Change = readonly [key: string, value: Value | undefined];

/** @internal */
interface Located {
  sortName: string;
  /** Where its record is, and where in the record's payload it lies. 0 bytes if it is deleted. */
  recordOffset: number;
  recordEnd: number;
  entryAt: number;
  entryBytes: number;
}

/** Visits the entry in force for each key that has a value, in the order of the keys' bytes. */
function eachLive(
  journal: Journal,
  visit: (entry: Uint8Array, next: Step) => Step,
  next: Step,
): Step {
  let after: string | undefined;
  let found: Located[] = [];

  const collect = (payload: Uint8Array, recordOffset: number, size: number) =>
    eachEntry(payload, (entry, entryAt) => {
      const sortName = nameOf(entry);
      if (after !== undefined && sortName <= after) return;
      let index = found.findIndex((other) => other.sortName >= sortName);
      if (index < 0) index = found.length;
      const replaces = index < found.length && found[index].sortName === sortName;
      const entryBytes = entry[0] === DELETED ? 0 : entry.length;
      const recordEnd = recordOffset + size;
      found.splice(index, replaces ? 1 : 0, {
        sortName,
        recordOffset,
        recordEnd,
        entryAt,
        entryBytes,
      });
      if (found.length > KEYS_PER_PASS) found.pop();
    });

  const pass = (): Step => {
    found = [];
    return journal.each(collect, () => visitFrom(0));
  };
  const visitFrom = (index: number): Step => {
    const place = found[index];
    if (!place) return index < KEYS_PER_PASS ? next : pass;
    const rest = () => visitFrom(index + 1);
    let entry: Uint8Array | undefined;
    const pick = (payload: Uint8Array) => {
      entry = payload.subarray(place.entryAt, place.entryAt + place.entryBytes);
    };
    after = place.sortName;
    if (!place.entryBytes) return rest;
    const picked = () => (entry ? visit(entry, rest) : rest);
    return journal.each(pick, picked, place.recordOffset, place.recordEnd);
  };
  return pass;
}

/** A bank's worth of records: the entries in force, with `changes` applied. */
export function snapshot(journal: Journal, changes: Uint8Array[]): Fill {
  const names = changes.map(nameOf);
  return (add, next) => {
    const additions = changes.filter((entry) => entry[0] !== DELETED);
    const addChanges = (): Step => {
      const entry = additions.shift();
      return entry ? add(entry, addChanges) : next;
    };
    const keep = (entry: Uint8Array, then: Step) =>
      names.includes(nameOf(entry)) ? then : add(entry, then);
    return eachLive(journal, keep, addChanges);
  };
}

export function get(journal: Journal, key: string, finish: Finish<Value | undefined>): Step {
  let last = encodeEntry(key);
  const name = nameOf(last);
  const look = (entry: Uint8Array) => {
    if (entry[1] === last[1] && nameOf(entry) === name) last = entry;
  };
  const search = () =>
    journal.each(
      (payload) => eachEntry(payload, look),
      () => finish(valueOf(last)),
    );
  return () => journal.mount(search);
}

export function listKeys(journal: Journal, finish: Finish<string[]>): Step {
  const keys: string[] = [];
  const note = (entry: Uint8Array, next: Step) => (keys.push(keyOf(entry)), next);
  return () => journal.mount(eachLive(journal, note, () => finish(keys)));
}

export function update(journal: Journal, changes: readonly Change[], finish: Finish<void>): Step {
  if (!Array.isArray(changes) || !changes.every(Array.isArray))
    fail("ARGUMENT", "give a list of [key, value] pairs");
  // Latest first, so that a search finds the change that decides its key.
  const given = changes.map((change) => encodeEntry(change[0], change[1])).reverse();
  const names = given.map(nameOf);
  const total = (entries: Uint8Array[], each: number) =>
    entries.reduce((sum, entry) => sum + entry.length + each, 0);
  if (total(given, 0) > MAX_PAYLOAD) fail("RANGE", `one change holds ${MAX_PAYLOAD} bytes at most`);

  const differs = given.map((entry) => entry[0] !== DELETED);
  // The bytes that the bank's entries would take with a record each, as they get in a snapshot.
  // Keeping that within a bank means that a snapshot always fits, so deleting always works.
  let weight = 0;
  const compare = (entry: Uint8Array) => {
    const index = names.indexOf(nameOf(entry));
    if (index >= 0) differs[index] = !sameBytes(entry, given[index]);
    weight += entry.length + RECORD_OVERHEAD;
  };

  const write = (): Step | void => {
    const entries = given.filter((_, i) => differs[i] && names.indexOf(names[i]) === i);
    if (!entries.length) return finish();
    const compact = (): Step => {
      const fill = snapshot(journal, entries);
      let needed = 0;
      const measure = (entry: Uint8Array, next: Step) => (
        (needed += entry.length + RECORD_OVERHEAD),
        next
      );
      return fill(measure, () => {
        if (needed > journal.room) fail("FULL", "the settings are full");
        return journal.rewrite(fill, finish);
      });
    };
    if (weight + total(entries, RECORD_OVERHEAD) > journal.room) return compact;
    const payload = new Uint8Array(total(entries, 0));
    entries.reduce((at, entry) => (payload.set(entry, at), at + entry.length), 0);
    return journal.commit(payload, finish, compact);
  };
  const search = () => journal.each((payload) => eachEntry(payload, compare), write);
  return () => journal.repair(snapshot(journal, []), search);
}
