import assert from "node:assert/strict";
import { partition } from "spi-nor";
import { formatLog, openLog } from "spi-nor/log";
import { formatSettings, openSettings } from "spi-nor/settings";
import { useSuspend } from "spi-nor/suspend";
import { after, pattern, rig } from "../support/rig.js";
import { fillSectors, readLog } from "../support/storage.js";

/** The longest time, on the virtual clock, for which `work` kept a timer from firing. */
async function longestTurn(clock, work) {
  let longest = 0;
  let cancel;
  const arm = () => {
    const due = clock.now() + clock.resolution;
    cancel = clock.after(clock.resolution, () => {
      longest = Math.max(longest, clock.now() - due);
      arm();
    });
  };
  arm();
  await work();
  await after(clock, 2 * clock.resolution);
  cancel();
  return longest;
}

describe("the stores share the event loop", () => {
  for (const hz of [20e6, 1e6, 250e3]) {
    it(`and keep it for under 10 ms at a time at ${hz / 1000} kHz`, async () => {
      const { flash, clock } = await rig("LE25S161", { hz });
      const regions = [partition(flash, 0, 0x4000), partition(flash, 0x4000, 0x4000)];
      const keys = Array.from({ length: 100 }, (_, i) => [`key ${i}`, "value"]);
      let log;
      let settings;
      for (const work of [
        async () => (log = await openLog(regions[0])),
        () => Promise.all(Array.from({ length: 50 }, () => log.append(pattern(16)))),
        () => fillSectors(log, 4),
        () => log.append(pattern(3934)),
        () => readLog(log),
        () => readLog(log, { newestFirst: true, fromTime: 1e15 }),
        () => openLog(regions[0]),
        () => formatLog(regions[0]),
        async () => (settings = await openSettings(regions[1])),
        () => settings.update(keys),
        () => settings.set("long", pattern(4000)),
        () => settings.get("long"),
        () => settings.list(),
        () => settings.set("long", pattern(4000, 2)),
        () => openSettings(regions[1]),
        () => formatSettings(regions[1]),
      ]) {
        const longest = await longestTurn(clock, work);
        assert.ok(longest < 10e3, `${longest} µs in ${work}`);
      }
    });
  }
});

describe("with useSuspend, while a store erases", () => {
  for (const name of ["LE25S161", "TH25D-20LA"]) {
    it(`${name}: reads from elsewhere overtake it, and reads of its region wait`, async () => {
      const { chip, flash, clock } = await rig(name);
      useSuspend(flash);
      const region = partition(flash, 0, 0x4000);
      const log = await openLog(region);
      const settings = await openSettings(partition(flash, 0x4000, 0x2000));
      await settings.set("a", pattern(3000));
      await flash.write(0x8000, pattern(16));

      const order = [];
      const note = (what, promise) => promise.then((value) => (order.push(what), value));
      const erasing = async (work) => {
        order.length = 0;
        const done = note("store", work);
        const before = chip.stats.erases;
        while (chip.stats.erases === before) await after(clock, 500);
        return { done };
      };

      let store = await erasing(log.append(pattern(16), 0));
      const found = await Promise.all([
        note("read", flash.read(0x8000, 16)),
        note("get", settings.get("a")),
        note("own", region.read(80, 1)),
      ]);
      assert.deepEqual(found, [pattern(16), pattern(3000), Uint8Array.of(0xa5)]);
      assert.deepEqual(order, ["read", "get", "store", "own"]);
      assert.deepEqual(await readLog(log), [{ id: await store.done, time: 0, data: pattern(16) }]);

      store = await erasing(settings.set("a", pattern(3000, 2)));
      const later = [note("own", settings.get("a")), note("read", flash.read(0x8000, 16))];
      assert.deepEqual(await Promise.all(later), [pattern(3000, 2), pattern(16)]);
      await store.done;
      assert.deepEqual(order, ["read", "store", "own"]);
    });
  }
});
