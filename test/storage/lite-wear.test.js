import assert from "node:assert/strict";
import { pattern } from "../support/rig.js";
import { readLog, readSettings, readWithDamage } from "../support/storage.js";
import { appendMany, editionRig, failureOf, full, lite } from "./editions.js";
import { dipIn } from "./regions.js";

describe("the lite edition's wear", () => {
  it("is spread over a log as the full one's is, with restarts or without", async () => {
    for (const restartsAfter of [1, 7, 200]) {
      const erases = [];
      for (const edition of [full, lite]) {
        const setup = await editionRig(5);
        let log;
        for (let i = 0; i < 200; i++) {
          if (i % restartsAfter === 0) log = await setup.openLog(edition);
          await log.append(pattern(230), i);
        }
        erases.push(setup.erases());
      }
      assert.deepEqual(erases, Array(2).fill([3, 3, 3, 2, 2]));
    }
  });

  it("is spread over both halves of the settings as the full one's is", async () => {
    const erases = [];
    for (const edition of [full, lite]) {
      const setup = await editionRig(4);
      const settings = await setup.openSettings(edition);
      for (let i = 0; i < 100; i++) await settings.set(`key ${i % 3}`, pattern(500, i));
      erases.push(setup.erases());
    }
    assert.deepEqual(erases, Array(2).fill([4, 4, 4, 4]));
  });
});

describe("the lite edition outlives", () => {
  it("a failed write in each operation of an append that starts a sector", async () => {
    for (let number = 0, struck = 1; struck; number++) {
      const setup = await editionRig(4);
      const log = await setup.openLog(lite);
      const written = await appendMany(log, 4);
      const end = dipIn(setup.chip, [number], { tear: "prefix" });
      written.push(...(await appendMany(log, 1, 4)));
      struck = end();
      written.push(...(await appendMany(log, 1, 5)));
      const found = await readWithDamage(await setup.openLog(lite));
      assert.deepEqual(found, { records: written, damage: [] });

      // The sector is sound, so it serves again in the next lap.
      const later = await appendMany(await setup.openLog(lite), 20);
      assert.equal(new Set(later.map(({ id }) => (id >> 12) % 4)).size, 4);
    }
  });

  for (const [what, address, stuckAt] of [
    ["does not erase", 2000, 0],
    ["takes no header", 0, 1],
    ["takes no record", 2000, 1],
  ]) {
    it(`a sector that ${what}, which it then tries every sixteenth lap`, async () => {
      const setup = await editionRig(3);
      const log = await setup.openLog(lite);
      setup.chip.wearOut(setup.offset + 4096 + address, 4, { stuckAt, bits: 32 });
      const triedIn = [];
      const ids = [];
      for (let lap = 1; lap < 34; lap = Math.floor(ids.at(-1) / (3 * 4096))) {
        const before = setup.erases()[1];
        ids.push(log.append(new Uint8Array(3900).fill(0x55), 0));
        if (setup.erases()[1] > before) triedIn.push(lap);
      }
      assert.deepEqual(
        triedIn.filter((lap) => lap > 2),
        [16, 32],
      );
      const found = await readLog(await setup.openLog(lite), { onDamage: assert.fail });
      assert.deepEqual(
        found.map(({ id }) => id),
        ids.slice(-2),
      );
    });
  }

  it("a log whose sectors are all worn out, which stays readable", async () => {
    const setup = await editionRig(3);
    const log = await setup.openLog(lite);
    const written = await appendMany(log, 4);
    for (const sector of [1, 2]) setup.chip.wearOut(setup.offset + sector * 4096 + 2000, 1);
    assert.equal(await failureOf(() => appendMany(log, 1)), "VERIFY");
    assert.deepEqual(await readLog(await setup.openLog(lite)), written);
  });

  it("a worn cell under a change of the settings, and stays readable with one in each half", async () => {
    const setup = await editionRig(2);
    const settings = await setup.openSettings(lite);
    settings.set("kept", "value");
    const wearOut = (address) =>
      setup.chip.wearOut(setup.offset + address, 8, { stuckAt: 1, bits: 64 });
    wearOut(60);
    settings.set("moved", new Uint8Array(50));
    const wanted = new Map([
      ["kept", "value"],
      ["moved", new Uint8Array(50)],
    ]);
    assert.deepEqual(await readSettings(await setup.openSettings(lite)), wanted);

    wearOut(4096 + 150);
    const again = await setup.openSettings(lite);
    assert.equal(await failureOf(() => again.set("lost", new Uint8Array(100))), "VERIFY");
    assert.deepEqual(await readSettings(await setup.openSettings(lite)), wanted);
  });
});
