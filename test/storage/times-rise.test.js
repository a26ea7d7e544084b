import assert from "node:assert/strict";
import { openLog } from "spi-nor/log";
import { pattern, seeded } from "../support/rig.js";
import { fillSectors, idsOf, readLog, regionRig } from "../support/storage.js";
import { dipIn, watchedRegion } from "./regions.js";

const SECTORS = 10;
const append = (log, count, time) =>
  log.appendBatch(Array.from({ length: count }, () => ({ data: pattern(380), time: time() })));

/** Each is done now and then while the log is written. Ten records fill a sector. */
const EVENTS = {
  "nothing else": () => {},
  "sectors erased ahead": ({ log }) => log.eraseAhead(),
  "sectors that hold only cursors": async ({ log }, random) => {
    for (let i = random(3) ? 0 : 450; i > 0; i--) await log.setCursor(i);
  },
  "damaged records and lost sectors": ({ log, flip, poke }, random) => {
    const address = ((log.wear().mostWorn + SECTORS - 2) % SECTORS) * 4096;
    if (random(2)) flip(address + 90);
    else poke(address, new Uint8Array(4096));
  },
  "sectors that failed": ({ chip, offset }, random) => {
    if (random(3)) dipIn(chip, [random(8)], { tear: "prefix" });
    else chip.wearOut(offset + random(2) * 4 * 4096 + 4032, 4, { stuckAt: 1, bits: 30 });
  },
};

describe("timesRise", () => {
  for (const [name, event] of Object.entries(EVENTS)) {
    it(`finds what a filter finds, in both directions, with equal times and ${name}`, async () => {
      for (const [seed, repeats] of [1, 4, 25].entries()) {
        const random = seeded(seed);
        const setup = await regionRig("LE25S161", SECTORS);
        const log = await openLog(setup.region);
        let now = -20;
        for (let i = 0; i < 6 + 3 * seed; i++) {
          await append(log, 12 + random(8), () => (now += random(repeats) ? 0 : 1.5));
          if (i % 2) await event({ ...setup, log }, random);
        }
        const all = await readLog(log);
        const someRecord = () => all[random(all.length)];
        const someTime = () =>
          [someRecord().time, someRecord().time + 0.5, -99, 999][random(9) >> 1];
        for (let i = 0; i < 25; i++) {
          const range = { fromTime: someTime(), toTime: someTime() };
          if (!random(4)) range.fromId = someRecord().id;
          if (!random(4)) range.toId = someRecord().id;
          const { fromTime = -Infinity, toTime = Infinity, fromId = 0, toId = Infinity } = range;
          const wanted = all.filter(
            ({ id, time }) => time >= fromTime && time <= toTime && id >= fromId && id <= toId,
          );
          for (const newestFirst of [false, true]) {
            const found = idsOf(await readLog(log, { ...range, newestFirst, timesRise: true }));
            const message = JSON.stringify({ seed, range, newestFirst });
            assert.deepEqual(newestFirst ? found.reverse() : found, idsOf(wanted), message);
          }
        }
      }
    });
  }

  it("reads a few sectors' worth for ten records, wherever they are in 64", async () => {
    const { region, reads } = await watchedRegion(64);
    const log = await openLog(region);
    const written = await fillSectors(log, 64);
    for (const first of [0, 1000, written.length - 10]) {
      for (const newestFirst of [false, true]) {
        reads.length = 0;
        const range = { fromTime: first, toTime: first + 9, timesRise: true, newestFirst };
        assert.equal((await readLog(log, range)).length, 10);
        const bytes = reads.reduce((sum, length) => sum + length);
        assert.ok(bytes < 4 * 4096, `${bytes} bytes for ${JSON.stringify(range)}`);
      }
    }
  });
});
