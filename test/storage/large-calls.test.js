import assert from "node:assert/strict";
import { openLog } from "spi-nor/log";
import { openSettings } from "spi-nor/settings";
import { assertUnchanged, pattern, rejects } from "../support/rig.js";
import { readLog, readSettings, regionRig } from "../support/storage.js";
import { watchedRegion } from "./regions.js";

describe("a call that is given much", () => {
  it("appendBatch keeps what it was given, whatever the caller does next", async () => {
    const log = await openLog((await regionRig("LE25S161", 16)).region);
    const records = Array.from({ length: 2000 }, (_, time) => ({ data: pattern(16, time), time }));
    const given = structuredClone(records);
    const appending = log.appendBatch(given);
    for (const record of given.splice(0)) record.time = record.data.fill(0)[0];
    const ids = await appending;
    assert.deepEqual(
      await readLog(log),
      records.map((record, i) => ({ id: ids[i], ...record })),
    );
  });

  it("update does too, and the last change of a key decides", async () => {
    const settings = await openSettings((await regionRig("LE25S161", 2)).region);
    const changes = Array.from({ length: 150 }, (_, i) => [`k${i % 100}`, pattern(4, i)]);
    const given = structuredClone(changes);
    const updating = settings.update(given);
    for (const change of given.splice(0)) change[0] = `${change[1].fill(0)}`;
    await updating;
    assert.deepEqual(await readSettings(settings), new Map(changes));
  });

  it("changes nothing if the very last item is bad", async () => {
    const { region, chip } = await regionRig("LE25S161", 16);
    const log = await openLog(region);
    const other = await regionRig("LE25S161", 2);
    const settings = await openSettings(other.region);
    for (const each of [chip, other.chip]) each.resetStats();
    const records = [...Array(1999).fill({ data: "x" }), { data: [256] }];
    const changes = [...Array(99).fill(["a", "b"]), ["c", 7]];
    await rejects(log.appendBatch(records), "ARGUMENT", /data\[0\]/);
    await rejects(settings.update(changes), "ARGUMENT");
    for (const each of [chip, other.chip]) assertUnchanged(each);
  });
});

describe("opening the settings", () => {
  for (const together of [200, 10]) {
    it(`reads in proportion to the half, after updates of ${together} keys`, async () => {
      const { region, reads } = await watchedRegion(8);
      const settings = await openSettings(region);
      const changes = Array.from({ length: 200 }, (_, i) => [`sensor/${i}`, "0.000"]);
      for (let at = 0; at < 200; at += together)
        await settings.update(changes.slice(at, at + together));
      for (const [key] of changes) await settings.set(key, "1.25");
      reads.length = 0;
      const again = await openSettings(region);
      assert.ok(reads.reduce((a, b) => a + b) < 2 * 0x4000);
      assert.deepEqual(await again.usage(), await settings.usage());
      assert.deepEqual(await readSettings(again), await readSettings(settings));
    });
  }
});
