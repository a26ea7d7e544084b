/** Makes every call that writes settings, through a handle and the key-value adapter. */

import assert from "node:assert/strict";
import { isDeepStrictEqual } from "node:util";
import { keyValueStorage } from "spi-nor/moddable/storage";
import { formatSettings, openSettings } from "spi-nor/settings";
import { readSettings } from "../support/storage.js";
import { payload } from "./payload.js";

function changed(state, changes) {
  const after = new Map(state);
  for (const [key, value] of changes) {
    if (value === undefined) after.delete(key);
    else after.set(key, value);
  }
  return after;
}

export const settingsWorkload = (random, { wearOut, dipsAt }) => {
  const keys = Array.from({ length: 3 + random(30) }, (_, i) => `app/key ${i}`);
  const padding = " ".repeat(random(2) * 250);
  const sectors = 2 + 2 * random(2);
  // Past where a snapshot reaches: the settings have no way round a bank that cannot take one.
  if (sectors === 4 && !padding && random(2)) wearOut(6000 + random(2000));
  const formatsOften = random(4) === 0;
  /** The states that the store may be in: one, and more after changes that did not finish. */
  let allowed = [new Map()];
  let formatting = false;
  let region;
  let settings;
  let adapter;

  async function check() {
    const found = await readSettings(settings);
    assert.ok(
      allowed.some((state) => isDeepStrictEqual(state, found)),
      "a change was lost or split",
    );
    return found;
  }

  const dips = () =>
    Array.from({ length: sectors }, (_, i) => dipsAt(4096 * i)).reduce((sum, count) => sum + count);

  async function boot(given) {
    const dipsBefore = dips();
    region = given;
    adapter = undefined;
    try {
      settings = await openSettings(region);
    } catch (error) {
      if (!formatting || error.code !== "CORRUPT") throw error;
      await format();
    }
    const found = await check();
    // If dips spoil both tries at the repair, a change that never resolved is not decided yet.
    if (dips() - dipsBefore >= 2) return boot(given);
    allowed = [found];
    formatting = false;
  }

  async function format() {
    formatting = true;
    allowed.push(new Map());
    settings = await formatSettings(region);
    allowed = [new Map()];
    formatting = false;
  }

  function randomChange() {
    const key = keys[random(keys.length)];
    const text = `"text ${random(1000)}${padding}"`;
    return [key, [undefined, allowed[0].get(key), text, payload(random, 600)][random(4)]];
  }

  async function make(changes) {
    const [key, value] = changes[0];
    const way = random(4);
    if (changes.length > 1 || way === 0) return settings.update(changes);
    if (way === 1) return blockingly(key.slice("app/".length), value);
    if (value === undefined) return settings.delete(key);
    if (way === 2 && typeof value === "string") return settings.setJSON(key, JSON.parse(value));
    return settings.set(key, value);
  }

  function blockingly(key, value) {
    adapter ??= keyValueStorage(region).open({ path: "app" });
    if (value === undefined) return adapter.delete(key);
    adapter.format = typeof value === "string" ? "string" : "buffer";
    adapter.write(key, value);
  }

  async function step() {
    if (!random(formatsOften ? 30 : 1000)) return format();
    const changes = Array.from({ length: random(4) ? 1 : 2 + random(3) }, randomChange);
    const before = allowed;
    const after = before.map((state) => changed(state, changes));
    allowed = [...before, ...after];
    const isFull = (error) => (error.code === "FULL" ? before : Promise.reject(error));
    allowed = await make(changes).then(() => after, isFull);
  }

  /** While the states are few, the next call may be a write, with no reading before it. */
  function resume() {
    if (formatting || allowed.length > 8) return boot(region);
    return random(2) && check();
  }

  return { sectors, boot, step, resume };
};
