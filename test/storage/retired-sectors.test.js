import assert from "node:assert/strict";
import { crc32 } from "node:zlib";
import { openLog } from "spi-nor/log";
import { fillSectors, readLog, regionRig } from "../support/storage.js";
import { dipIn, unlessAway } from "./regions.js";

/** Puts a list of failures in both headers of a sector. The first release gave each one entry. */
function listFailures({ dump, poke }, sector, addresses) {
  const header = Buffer.from(dump().subarray(sector * 4096, sector * 4096 + 64));
  addresses.forEach((address, i) => header.writeUInt32BE(address, 36 + 4 * i));
  header.writeUInt32BE(crc32(header.subarray(0, 60)), 60);
  for (const at of [0, 4032]) poke(sector * 4096 + at, header);
}

const sectorsInUse = async (log) => new Set((await readLog(log)).map(({ id }) => id >> 12)).size;

describe("a retired sector", () => {
  for (const [sectors, failures] of [
    [2, [1000]],
    [2, [0]],
    [4, [500, 4096, 2 * 4096 + 3000]],
  ]) {
    it(`that is sound comes back: ${failures.length} of ${sectors}, failed at ${failures}`, async () => {
      const setup = await regionRig("LE25S161", sectors);
      await fillSectors(await openLog(setup.region), sectors - 0.5);
      listFailures(setup, sectors - 1, failures);
      let log = await openLog(await setup.restart());
      assert.deepEqual(log.wear().retired, [...failures.keys()]);
      const written = await fillSectors(log, sectors);
      log = await openLog(await setup.restart());
      const found = await readLog(log, { onDamage: assert.fail });
      assert.deepEqual(found, written.slice(-found.length));
      assert.deepEqual([log.wear().retired, await sectorsInUse(log)], [[], sectors]);
    });
  }

  it("that is worn fails its test, and then rests for 16 laps at a time", async () => {
    const setup = await regionRig("LE25S161", 3);
    await fillSectors(await openLog(setup.region), 1.5);
    listFailures(setup, 1, [3900]);
    setup.chip.wearOut(setup.offset + 3900, 1, { stuckAt: 1 });
    const log = await openLog(await setup.restart());
    const triedIn = [];
    while (log.wear().maxErases < 34) {
      const before = setup.erases()[0];
      await log.append(new Uint8Array(3900).fill(0xff), 0);
      if (setup.erases()[0] > before) triedIn.push(log.wear().maxErases);
    }
    assert.deepEqual([triedIn, log.wear().retired], [[2, 16, 32], [0]]);
  });

  it("that failed twice in one long sag comes back, at once if no other is left", async () => {
    for (const sectors of [2, 3]) {
      const { chip, region } = await regionRig("LE25S161", sectors);
      const log = await openLog(region);
      await fillSectors(log, 1);
      // After the mark come an erase and a header, and then both again.
      const end = dipIn(chip, [2, 4], { tear: "prefix" });
      const outcome = await fillSectors(log, 1 / 38).catch((error) => error.code);
      assert.equal(end(), 2);
      if (sectors === 2) assert.equal(outcome, "VERIFY");
      else assert.deepEqual(log.wear().retired, [1]);
      const laps = sectors === 2 ? 2 : 17;
      while (log.wear().maxErases < laps) await log.append(new Uint8Array(3900).fill(0xff), 0);
      assert.deepEqual([log.wear().retired, await sectorsInUse(log)], [[], sectors]);
    }
  });

  it("that is passed over does not show the half-erased one after it, after a cut", async () => {
    const setup = await regionRig("LE25S161", 4);
    const written = await fillSectors(await openLog(setup.region), 4);
    listFailures(setup, 3, [1]);
    const log = await openLog(await setup.restart());
    setup.chip.onOperation = ({ kind }) =>
      kind === "erase" && setup.chip.cutPowerAfter(100, "prefix");
    await unlessAway(fillSectors(log, 1 / 38));
    const found = await readLog(await openLog(await setup.restart()), { onDamage: assert.fail });
    assert.deepEqual(found, written.slice(76));
  });
});
