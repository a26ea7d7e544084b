import assert from "node:assert/strict";
import { isDeepStrictEqual } from "node:util";
import { partition } from "spi-nor";
import { TEARS } from "spi-nor/emulator";
import { formatLog, openLog } from "spi-nor/log";
import { formatSettings, openSettings } from "spi-nor/settings";
import { open as openChip, pattern } from "../support/rig.js";
import { fillSectors, readLog, readSettings, regionRig } from "../support/storage.js";
import { unlessAway, watchedRegion } from "./regions.js";

/**
 * Cuts `format` in each of its operations with each tear. The store must then show one of the states
 * that `prepare` gives, and what `add` puts in must be there two starts later.
 */
async function cutEverywhere({ sectors, prepare, format, open, read, add }) {
  const model = await regionRig("LE25S161", sectors);
  const allowed = await prepare(model.region);
  for (let number = 0, struck = true; struck; number++) {
    for (const [index, tear] of TEARS.entries()) {
      const emulator = { seed: 10 * number + index };
      const { chip, region, restart, poke } = await regionRig("LE25S161", sectors, { emulator });
      poke(0, model.dump());
      let count = 0;
      chip.onOperation = ({ duration }) =>
        count++ === number && chip.cutPowerAfter(duration / 2, tear);
      await unlessAway(format(region));
      chip.onOperation = undefined;
      struck = count > number;

      const again = await restart();
      const store = await open(again);
      const found = await read(store);
      const where = `operation ${number}, ${tear}`;
      assert.ok(
        allowed.some((state) => isDeepStrictEqual(state, found)),
        where,
      );
      const added = await add(store);
      await restart();
      assert.deepEqual((await read(await open(await restart()))).at(-1), added, where);
    }
  }
}

describe("a format that is cut leaves the latest state or nothing", () => {
  for (const [what, sectors, used, ahead] of [
    ["a log of two sectors", 2, 2.5],
    ["a log that has not wrapped", 4, 1.5],
    ["a log that has wrapped, with a sector erased ahead", 4, 5.5, true],
    ["a log that has wrapped, with a full newest sector", 4, 6],
  ]) {
    it(what, async () => {
      async function prepare(region) {
        const log = await openLog(region);
        await fillSectors(log, 10 / 38);
        await log.clear();
        // The note took 18 bytes, so one record less fits the first sector.
        await fillSectors(log, used - 11 / 38, 100);
        if (ahead) await log.eraseAhead();
        const latest = await readLog(log);
        // Where the newest sector is full, the oldest goes first, as it would for an append.
        return [latest, [], ...(used % 1 ? [] : [latest.slice(38)])];
      }
      const add = async (log) => (await fillSectors(log, 1 / 38, 5000))[0];
      await cutEverywhere({
        sectors,
        prepare,
        format: formatLog,
        open: openLog,
        read: readLog,
        add,
      });
    });
  }

  for (const [sectors, compactions] of [
    [2, 1],
    [2, 2],
    [5, 1],
  ]) {
    const read = async (settings) => [...(await readSettings(settings))];
    async function prepare(region) {
      const settings = await openSettings(region);
      await settings.update(Object.entries({ pin: "1111", token: "revoked" }));
      for (let i = 0; i <= 4 * (sectors >> 1) * compactions; i++)
        await settings.set("pad", pattern(900, i));
      await settings.update(Object.entries({ pin: "2222", token: undefined }));
      return [await read(settings), []];
    }

    it(`settings of ${sectors} sectors, after ${compactions} compactions`, async () => {
      const add = (settings) => settings.set("z", "new").then(() => ["z", "new"]);
      await cutEverywhere({
        sectors,
        prepare,
        format: formatSettings,
        open: openSettings,
        read,
        add,
      });
    });

    it(`and one that is not cut leaves no trace of those settings`, async () => {
      const { region, dump } = await regionRig("LE25S161", sectors);
      await prepare(region);
      await formatSettings(region);
      for (const secret of ["1111", "2222", "revoked"])
        assert.ok(!Buffer.from(dump()).includes(secret));
    });
  }

  it("a log, after one write that the chip ignored, as it does while it powers up", async () => {
    for (let number = 0, struck = true; struck; number++) {
      const setup = await watchedRegion(3);
      const { chip, region } = setup;
      const log = await openLog(region);
      await fillSectors(log, 1.5);
      await log.clear();
      const latest = await fillSectors(log, 1, 100);
      Object.assign(setup, { ignores: "keeping the latch", ignoresOnce: true });
      let count = 0;
      chip.onOperation = () => count++ === number && chip.cutPowerAfter(1, "none");
      await unlessAway(formatLog(region));
      chip.onOperation = undefined;
      struck = count > number;
      chip.cutPower();
      chip.resetHost();
      chip.powerOn();
      const found = await readLog(await openLog(partition(await openChip(chip), 0, region.size)));
      assert.deepEqual(found, found.length ? latest : [], `operation ${number}`);
    }
  });
});
