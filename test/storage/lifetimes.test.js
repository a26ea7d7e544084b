import assert from "node:assert/strict";
import { partition } from "spi-nor";
import { formatLog, openLog } from "spi-nor/log";
import { emergencyStop } from "spi-nor/reset";
import { formatSettings, openSettings } from "spi-nor/settings";
import { after, assertUnchanged, pattern, rejects, seeded } from "../support/rig.js";
import { fill, fillSectors, readLog, readSettings, regionRig } from "../support/storage.js";
import { memoryRegion, wrapperOf } from "./regions.js";

const SIZE = 8 * 4096;
const partitionsOf = (parent) => () => partition(parent, 4096, SIZE);
const always = (region) => () => region;
const newFlash = async () => (await regionRig("LE25S161", 1)).flash;

/** Each gives a function that gives a Region for the same bytes, whenever it is called. */
const PLACES = {
  "one partition": async () => always(partition(await newFlash(), 4096, SIZE)),
  "equal partitions": async () => partitionsOf(await newFlash()),
  "a user's Region": () => always(memoryRegion(8)),
  "partitions of a user's Region": () => partitionsOf(memoryRegion(10)),
  "partitions of a wrapper of a flash": async () => partitionsOf(wrapperOf(await newFlash())),
};

describe("two handles", () => {
  for (const [name, makePlace] of Object.entries(PLACES)) {
    it(`of a log on ${name} lose nothing, in turn or at once`, async () => {
      const place = await makePlace();
      const random = seeded(1);
      const logs = [await openLog(place()), await openLog(place())];
      const written = [];
      const append = async (time) => {
        const data = pattern(random(200), time);
        written.push({ id: await logs[random(2)].append(data, time), time, data });
      };
      for (let time = 0; time < 120; time += 3) {
        await Promise.all([time, time + 1, time + 2].slice(random(3)).map(append));
        if (!random(5)) await logs[random(2)].eraseAhead();
      }
      await logs[0].setCursor(written[5].id);
      for (const log of [...logs, await openLog(place())]) {
        assert.deepEqual(await readLog(log, { onDamage: assert.fail }), written);
        assert.deepEqual([log.cursor, log.wear().retired], [written[5].id, []]);
      }
      await formatLog(place());
      assert.deepEqual(await fill(logs[0], 2), await readLog(logs[1]));
    });

    it(`of settings on ${name} lose nothing, in turn or at once`, async () => {
      const place = await makePlace();
      const random = seeded(2);
      const handles = [await openSettings(place()), await openSettings(place())];
      const model = new Map();
      const change = (seed) => {
        const key = `key ${random(8)}`;
        model.set(key, pattern(random(1200), seed));
        return handles[random(2)].set(key, model.get(key));
      };
      for (let i = 0; i < 90; i += 3) await Promise.all([i, i + 1, i + 2].map(change));
      for (const settings of [...handles, await openSettings(place())])
        assert.deepEqual(await readSettings(settings), model);
      await formatSettings(place());
      await handles[0].set("only", "this");
      assert.deepEqual(await handles[1].list(), ["only"]);
    });
  }
});

describe("a user's Region", () => {
  it("may have members of any name, and may be frozen", async () => {
    const extra = { root: "/data", device: "flash0", queue: [], offset: 0x10000 };
    const log = await openLog(Object.freeze({ ...memoryRegion(2), ...extra }));
    assert.deepEqual(await fillSectors(log, 1.5), await readLog(log));
  });

  it("has the calls made that it puts in place of a partition's", async () => {
    const parts = [partition(memoryRegion(2), 0, 8192), (await regionRig("LE25S161", 2)).region];
    for (const part of parts) {
      const refuse = () => assert.fail("reached");
      const region = Object.assign(Object.create(part), { write: refuse, writeSync: refuse });
      await assert.rejects(openLog(region), /reached/);
    }
  });
});

async function bothStores() {
  const setup = await regionRig("TH25D-20LA", 6);
  const open = async (region) => ({
    log: await openLog(partition(region, 0, 0x4000)),
    settings: await openSettings(partition(region, 0x4000, 0x2000)),
  });
  const stores = await open(setup.region);
  const written = await fillSectors(stores.log, 0.9);
  await stores.settings.set("a", pattern(3000));
  return { ...setup, ...stores, written, reopen: async () => open(await setup.restart()) };
}

describe("close", () => {
  it("waits for the stores' calls that were made before it, and refuses later ones", async () => {
    const { flash, clock, log, settings, written, reopen } = await bothStores();
    let visits = 0;
    const walk = log.forEach(() => after(clock, 5000).then(() => visits++));
    const calls = [fillSectors(log, 1, 100), settings.set("a", pattern(3000, 2)), walk];
    await flash.close();
    assert.equal(visits, written.length);
    const [more] = await Promise.all(calls);
    for (const late of [log.append("late"), readLog(log), settings.get("a"), settings.list()])
      await rejects(late, "CLOSED");

    const again = await reopen();
    assert.deepEqual(await readLog(again.log, { onDamage: assert.fail }), [...written, ...more]);
    assert.deepEqual(await again.settings.get("a"), pattern(3000, 2));
  });

  it("does not wait for an iterator that has been left", async () => {
    const { flash, log } = await bothStores();
    const records = log.records();
    await records.next();
    await flash.close();
    await rejects(records.next(), "CLOSED");
  });
});

describe("emergencyStop", () => {
  it("ends the stores' calls at any moment, and their handles work afterwards", async () => {
    for (let us = 0, stopped = true; stopped; us += 2500) {
      const { chip, flash, clock, log, settings, written, reopen } = await bothStores();
      const calls = Promise.allSettled([
        fillSectors(log, 0.3, 100),
        settings.set("a", pattern(3000, 2)),
        log.setCursor(written[0].id),
      ]);
      await after(clock, us);
      emergencyStop(flash);
      chip.resetStats();
      const [batch, set, cursor] = await calls;
      await after(clock, 50e3);
      assertUnchanged(chip);
      for (const { reason } of [batch, set, cursor])
        if (reason) assert.equal(reason.code, "ABORTED");
      stopped = !!cursor.reason;

      await settings.set("b", "later");
      const last = await fillSectors(log, 1 / 38, 200);
      const again = await reopen();
      const found = (await readLog(again.log)).filter(
        ({ time }) => batch.value || time < 100 || time >= 200,
      );
      assert.deepEqual(found, [...written, ...(batch.value ?? []), ...last]);
      const [first] = await again.settings.get("a");
      assert.ok(first === pattern(1, 2)[0] || (set.reason && first === pattern(1)[0]));
      assert.equal(await again.settings.get("b"), "later");
    }
  });

  it("ends a forEach, from its visitor or while it waits for one", async () => {
    const { flash, clock, log } = await bothStores();
    const stop = () => emergencyStop(flash);
    for (const visit of [stop, () => after(clock, 100).then(stop)]) {
      let visits = 0;
      await rejects(
        log.forEach(() => (visits++, visit())),
        "ABORTED",
      );
      await after(clock, 50e3);
      assert.equal(visits, 1);
    }
  });
});
