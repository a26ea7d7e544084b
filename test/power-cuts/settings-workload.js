/** Makes every call that writes settings, through a handle and the key-value adapter. */

import { LostHeaders } from "./lost-headers.js";
import { payload } from "./payload.js";
import { SettingsModel } from "./settings-model.js";

export const settingsWorkload = (random, cells) => {
  const keys = Array.from({ length: 3 + random(30) }, (_, i) => `app/key ${i}`);
  const padding = " ".repeat(random(2) * 250);
  const sectors = 2 + 2 * random(2);
  // Past where a snapshot reaches: the settings have no way round a bank that cannot take one.
  if (sectors === 4 && !padding && random(2)) cells.wearOut(6000 + random(2000));
  const formatsOften = random(4) === 0;
  const model = new SettingsModel(sectors, cells);
  const headers = new LostHeaders(cells, { count: 2, size: sectors * 2048, headerSize: 16 });
  let edition;
  let region;
  let settings;
  let adapter;

  const dips = () =>
    Array.from({ length: sectors }, (_, i) => cells.dipsAt(4096 * i)).reduce(
      (sum, count) => sum + count,
    );

  async function boot(...given) {
    const dipsBefore = dips();
    [region, edition] = given;
    adapter = undefined;
    settings = await edition.openSettings(region);
    const found = await model.check(settings);
    // If dips spoil both tries at the repair, a change that never resolved is not decided yet.
    if (dips() - dipsBefore >= 2) return boot(...given);
    model.decide(found);
    headers.formatting = false;
  }

  async function format() {
    headers.formatting = true;
    settings = await model.format(() => edition.formatSettings(region));
    headers.formatting = false;
  }

  function randomChange() {
    const key = keys[random(keys.length)];
    const text = `"text ${random(1000)}${padding}"`;
    return [key, [undefined, model.states[0].get(key), text, payload(random, 600)][random(4)]];
  }

  function make(changes) {
    const [key, value] = changes[0];
    const way = random(4);
    if (changes.length > 1 || (way === 0 && settings.update)) return settings.update(changes);
    if (way === 1 && edition.keyValueStorage) return blockingly(key.slice("app/".length), value);
    if (value === undefined) return settings.delete(key);
    if (way === 2 && typeof value === "string") return settings.setJSON(key, JSON.parse(value));
    return settings.set(key, value);
  }

  function blockingly(key, value) {
    adapter ??= edition.keyValueStorage(region).open({ path: "app" });
    if (value === undefined) return adapter.delete(key);
    adapter.format = typeof value === "string" ? "string" : "buffer";
    adapter.write(key, value);
  }

  function step() {
    if (!random(formatsOften ? 30 : 1000)) return format();
    const length = random(4) || !settings.update ? 1 : 2 + random(3);
    const changes = Array.from({ length }, randomChange);
    return model.change(changes, () => make(changes));
  }

  /** While the states are few, the next call may be a write, with no reading before it. */
  function resume() {
    if (headers.formatting || model.states.length > 8) return boot(region, edition);
    return random(2) && model.check(settings);
  }

  const guarded = (work) => headers.orElse(work, format);
  return {
    sectors,
    boot: guarded(boot),
    step: guarded(step),
    resume: guarded(resume),
    beforeErase: () => model.noteWeakKeys(),
  };
};
