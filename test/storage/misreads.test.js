import assert from "node:assert/strict";
import { formatLog, openLog } from "spi-nor/log";
import { formatSettings, openSettings } from "spi-nor/settings";
import { pattern } from "../support/rig.js";
import {
  fillSectors,
  readLog,
  readSettings,
  readWithDamage,
  regionRig,
} from "../support/storage.js";
import { unlessAway } from "./regions.js";

/**
 * Makes `call` with a misread in each of its reads in turn, from the same flash. What it gives, and
 * what `inspect` sees after a restart, must be as without one.
 */
async function misreadEverywhere(setup, { open, call, inspect }) {
  const image = setup.dump();
  const run = async (skip) => {
    setup.poke(0, image);
    const region = await setup.restart();
    const store = await open(region);
    const cancel = skip >= 0 && setup.chip.misread({ skip });
    const result = await call(store, region);
    const struck = !setup.chip.misreadPending;
    if (cancel) cancel();
    return { struck, outcome: [result, await inspect(await open(await setup.restart()))] };
  };
  const expected = (await run(-1)).outcome;
  for (let skip = 0; ; skip++) {
    const { struck, outcome } = await run(skip);
    assert.deepEqual(outcome, expected, `read ${skip}`);
    if (!struck) return assert.ok(skip > 0);
  }
}

describe("one misread bit, in any read, changes nothing", () => {
  const logState = async (log) => [await readWithDamage(log), log.cursor, log.wear()];
  const range = { fromTime: 60, toTime: 90, timesRise: true };
  for (const [name, call] of Object.entries({
    openLog: async (_, region) => logState(await openLog(region)),
    append: (log) => log.append(pattern(20), 200),
    "appendBatch, into a new sector": (log) => fillSectors(log, 0.6, 200),
    setCursor: (log) => log.setCursor(5),
    eraseAhead: (log) => log.eraseAhead(),
    "forEach, backwards": (log) => readWithDamage(log, { newestFirst: true }),
    "forEach, by time": (log) => readWithDamage(log, range),
    formatLog: async (_, region) => logState(await formatLog(region)),
  })) {
    it(name, async () => {
      const setup = await regionRig("LE25S161", 3);
      const log = await openLog(setup.region);
      await log.setCursor((await fillSectors(log, 3.5))[50].id);
      await misreadEverywhere(setup, { open: openLog, call, inspect: logState });
    });
  }

  const settingsState = async (settings) => [await readSettings(settings), settings.damaged];
  for (const [name, call] of Object.entries({
    openSettings: async (_, region) => settingsState(await openSettings(region)),
    get: (settings) => settings.get("serial"),
    list: (settings) => settings.list(),
    set: (settings) => settings.set("name", "other"),
    "set, with a compaction": (settings) => settings.set("pad", pattern(1200)),
    delete: (settings) => settings.delete("serial"),
    formatSettings: async (_, region) => settingsState(await formatSettings(region)),
  })) {
    it(name, async () => {
      const setup = await regionRig("LE25S161", 2);
      const settings = await openSettings(setup.region);
      await settings.update(Object.entries({ serial: "SN-0042", name: "old", token: "secret" }));
      await settings.set("name", "new");
      await settings.delete("token");
      for (const seed of [2, 3, 4]) await settings.set("pad", pattern(1200, seed));
      await misreadEverywhere(setup, { open: openSettings, call, inspect: settingsState });
    });
  }

  it("opening a blank region", async () => {
    for (const open of [openLog, openSettings]) {
      const setup = await regionRig("LE25S161", 2);
      const call = async (region) => void (await open(region));
      await misreadEverywhere(setup, { open: (region) => region, call, inspect: setup.dump });
    }
  });

  it("reading records that lie beside weak bits", async () => {
    const { chip, region, restart, offset } = await regionRig("LE25S161", 2);
    const first = await openLog(region);
    await first.append(pattern(10), 0);
    chip.onOperation = ({ length }) => length > 1 && chip.cutPowerAfter(100, "looks-untouched");
    await unlessAway(first.append(new Uint8Array(100), 0));
    chip.onOperation = undefined;
    await fillSectors(await openLog(await restart()), 0.2);
    const log = await openLog(await restart());
    const all = await readLog(log);
    assert.equal(all.length, 9);
    for (const { id } of all.slice(1, 4)) {
      for (const at of [0, 20]) {
        for (let skip = 0; skip < 8; skip++) {
          chip.misread({ address: offset + (id % region.size) + at, skip });
          assert.deepEqual(await readLog(log), all, `${id} + ${at}, reading ${skip}`);
        }
      }
    }
  });
});
