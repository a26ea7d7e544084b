import assert from "node:assert/strict";
import { openLog } from "spi-nor/log";
import { pattern } from "../support/rig.js";
import { fillSectors, readWithDamage, regionRig } from "../support/storage.js";
import { unlessAway } from "./regions.js";

const SECTORS = 6;

function loseHeaders({ poke }, id) {
  const address = ((id >> 12) % SECTORS) * 4096;
  for (const at of [0, 4032]) poke(address + at, new Uint8Array(12));
}

describe("a log that has lost both headers", () => {
  for (const [what, used, lost] of [
    ["its first and only sector", 0.5, 1],
    ["its first two sectors", 1.5, 2],
    ["its newest sector", 2.5, 1],
    ["its newest three sectors", 4.5, 3],
    ["its newest sector, the region's first", 6.5, 1],
    ["its newest three sectors, across the region's end", 7.5, 3],
  ]) {
    it(`of ${what} says so, and issues no id twice`, async () => {
      const setup = await regionRig("LE25S161", SECTORS);
      const written = await fillSectors(await openLog(setup.region), used);
      const newest = written.at(-1).id >> 12;
      const damage = Array.from({ length: lost }, (_, i) => (newest - lost + 1 + i) * 4096);
      for (const id of damage) loseHeaders(setup, id);
      const kept = (last) =>
        written.filter(({ id }) => id < damage[0] && id >> 12 > last - SECTORS);

      const log = await openLog(await setup.restart());
      assert.deepEqual(await readWithDamage(log), { records: kept(newest), damage });
      const [added] = await fillSectors(log, 1 / 38, 1000);
      assert.ok(added.id > written.at(-1).id);
      assert.deepEqual(await readWithDamage(await openLog(await setup.restart())), {
        records: [...kept(newest + 1), added],
        damage,
      });
    });
  }

  it("to a torn erase does not take an old record for a new one", async () => {
    const setup = await regionRig("LE25S161", SECTORS);
    const log = await openLog(setup.region);
    const written = await fillSectors(log, SECTORS);
    const old = setup.dump().subarray(0, 4096);
    // The places of one lap and the next differ in a few bits of the CRC.
    const at = written[5].id % 4096;
    const crc = new DataView(old.buffer, old.byteOffset + at + 100, 4);
    crc.setUint32(0, crc.getUint32(0) ^ written[5].id ^ (written[5].id + SECTORS * 4096));
    setup.chip.onOperation = ({ kind }) => kind === "erase" && setup.chip.cutPowerAfter(1, "none");
    await unlessAway(log.append(pattern(94)));
    setup.chip.onOperation = undefined;
    setup.poke(0, old);
    loseHeaders(setup, written[5].id);
    assert.deepEqual(await readWithDamage(await openLog(await setup.restart())), {
      records: written.slice(38),
      damage: [],
    });
  });

  it("of its newest sector keeps the cursor and the clearing that were noted there", async () => {
    const setup = await regionRig("LE25S161", SECTORS);
    let log = await openLog(setup.region);
    const { id } = (await fillSectors(log, 1.5)).at(-1);
    await log.setCursor(id);
    await log.clear();
    loseHeaders(setup, id);
    log = await openLog(await setup.restart());
    assert.deepEqual([log.cursor, (await readWithDamage(log)).records], [id, []]);
  });

  it("of the sector in use, with the next erased ahead, keeps those too", async () => {
    const setup = await regionRig("LE25S161", SECTORS);
    let log = await openLog(setup.region);
    const { id } = (await fillSectors(log, 1.5)).at(-1);
    await log.eraseAhead();
    await log.setCursor(id);
    await log.clear();
    loseHeaders(setup, id);
    log = await openLog(await setup.restart());
    assert.deepEqual([log.cursor, (await readWithDamage(log)).records], [id, []]);
    assert.ok((await log.append(pattern(1))) > id);
  });
});
