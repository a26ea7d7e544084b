import assert from "node:assert/strict";
import { openLog } from "spi-nor/log";
import { openSettings } from "spi-nor/settings";
import { pattern, rejects, seeded } from "../support/rig.js";
import { fill, fillSectors, readLog, regionRig } from "../support/storage.js";
import { watchedRegion } from "./regions.js";

const ROOM = 3952;
const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);

/** The bytes of records of 94 that go in before the log refuses one, or drops its oldest. */
async function appendable(log, whenFull) {
  const oldest = async () => (await log.records().next()).value?.id;
  let [kept, bytes] = [await oldest(), 0];
  for (; await log.append(pattern(94), 0).catch(() => {}); bytes += 104) {
    if ((kept ??= await oldest()) !== (await oldest()) && whenFull !== "refuse") break;
  }
  return bytes;
}

describe("log.usage", () => {
  it("counts records with their overhead, and those past the cursor", async () => {
    const log = await openLog((await regionRig("LE25S161", 4)).region);
    const size = 4 * ROOM;
    assert.deepEqual(await log.usage(), { size, used: 0, free: size, pending: 0 });
    const records = await fill(log, 200);
    assert.deepEqual(await log.usage(), { size, used: 5200, free: size - 5200, pending: 5200 });
    await log.setCursor(records[149].id);
    assert.deepEqual(await log.usage(), { size, used: 5218, free: size - 5218, pending: 1318 });
    await log.setCursor(records[199].id);
    assert.equal((await log.usage()).pending, 0);
    await log.clear();
    assert.deepEqual(await log.usage(), { size, used: 0, free: size - 1302, pending: 0 });
  });

  it("has nothing pending behind sectors of the cursor's own notes", async () => {
    const log = await openLog((await regionRig("LE25S161", 8)).region);
    for (const { id } of await fill(log, 500)) await log.setCursor(id);
    assert.equal((await log.usage()).pending, 0);
    await fill(log, 2);
    assert.equal((await log.usage()).pending, 52);
  });

  for (const whenFull of ["refuse", "overwrite"]) {
    it(`gives as free what can be appended, with "${whenFull}"`, async () => {
      for (let seed = 0; seed < 40; seed++) {
        const random = seeded(seed);
        const sectors = 3 + random(4);
        const setup = await regionRig("LE25S161", sectors);
        if (seed % 3 === 0)
          setup.chip.wearOut(setup.offset + 4096 * random(sectors) + 4040, 4, { stuckAt: 1 });
        // A whole lap first, which finds the worn sector.
        await fillSectors(await openLog(setup.region), sectors + 1);
        await (await openLog(setup.region)).clear();
        let log = await openLog(setup.region, { whenFull });
        for (let step = random(8); step--;) {
          const records = await readLog(log);
          const action = [
            () => fillSectors(log, random(60) / 38),
            () => fill(log, random(20)),
            () => log.setCursor(records[random(records.length)]?.id ?? 0),
            async () => (log = await openLog(await setup.restart(), { whenFull })),
          ][random(4)];
          await action().catch(({ code }) => assert.equal(code, "FULL"));
        }
        const { size, used, free, pending } = await log.usage();
        const held = sum((await readLog(log)).map(({ data }) => data.length + 10));
        assert.ok(pending <= used && used <= size && free <= size, `seed ${seed}`);
        assert.ok(used >= Math.min(held, size), `seed ${seed}`);
        const bytes = await appendable(log, whenFull);
        assert.ok(bytes <= free && free - bytes < 104 * sectors, `${seed}: ${bytes} of ${free}`);
      }
    });
  }

  it("sees another handle's work, and reads two sectors at most", async () => {
    const { region, reads } = await watchedRegion(32);
    const [log, other] = [await openLog(region), await openLog(region)];
    const records = await fillSectors(other, 40.5);
    await other.setCursor(records.at(-100).id);
    // As after a restart, this handle would go on at the next page.
    const skipped = (await log.usage()).pending - (await other.usage()).pending;
    assert.ok(skipped >= 0 && skipped <= 256);
    reads.length = 0;
    assert.equal((await other.usage()).pending, 99 * 104 + 18);
    assert.ok(sum(reads) < 2 * 4096, `${sum(reads)}`);
  });
});

describe("log.count", () => {
  it("counts what forEach would visit", async () => {
    const log = await openLog((await regionRig("LE25S161", 4)).region);
    assert.equal(await log.count(), 0);
    const records = await fillSectors(log, 2.5);
    await log.setCursor(records[9].id);
    const ranges = [undefined, { fromId: log.cursor + 1 }, { fromTime: 5, toTime: 7 }];
    assert.deepEqual(await Promise.all(ranges.map((range) => log.count(range))), [95, 85, 3]);
    await rejects(log.count({ fromId: {} }), "ARGUMENT");
  });
});

describe("settings.usage", () => {
  it("counts what is in force, and gives as free what a new key can take", async () => {
    const { region } = await regionRig("LE25S161", 2);
    const [settings, other] = [await openSettings(region), await openSettings(region)];
    assert.deepEqual(await settings.usage(), { size: 4060, used: 0, free: 4060 });
    await other.update([
      ["a", "12345"],
      ["gone", pattern(300)],
      ["b", pattern(900)],
    ]);
    await other.set("b", pattern(100));
    await other.delete("gone");
    const usage = { size: 4060, used: 19 + 114, free: 4060 - 133 };
    assert.deepEqual([await other.usage(), await settings.usage()], [usage, usage]);
    await rejects(settings.set("c", pattern(usage.free - 13)), "FULL");
    await settings.set("c", pattern(usage.free - 14));
    assert.equal((await settings.usage()).free, 0);
  });
});
