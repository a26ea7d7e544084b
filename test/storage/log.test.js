import assert from "node:assert/strict";
import { crc32 } from "node:zlib";
import fc from "fast-check";
import { partition } from "spi-nor";
import { formatLog, openLog } from "spi-nor/log";
import { openSettings } from "spi-nor/settings";
import { assertUnchanged, blank, NAMES, pattern, rejects, rig } from "../support/rig.js";
import { fill, idsOf, PER_SECTOR, readLog, regionRig } from "../support/storage.js";

describe("log", () => {
  for (const name of NAMES) {
    it(`${name}: gives back any data and time, by any range, in both directions`, async () => {
      const record = fc.record({
        data: fc.oneof(
          { weight: 20, arbitrary: fc.uint8Array({ maxLength: 300, size: "max" }) },
          { weight: 1, arbitrary: fc.constant(blank(3934)) },
        ),
        time: fc.oneof(
          fc.integer({ min: -50, max: 50 }),
          fc.double({ noNaN: true, noDefaultInfinity: true }).map((time) => time + 0),
        ),
      });
      const batches = fc.array(fc.array(record, { maxLength: 8 }), { maxLength: 12 });
      const property = fc.asyncProperty(batches, fc.nat(), fc.nat(), async (list, a, b) => {
        const { region, restart } = await regionRig(name, 40);
        let log = await openLog(region);
        const all = [];
        for (const batch of list) {
          const ids = await log.appendBatch(batch);
          all.push(
            ...batch.map((entry, i) => ({ id: ids[i], time: entry.time, data: entry.data })),
          );
          if (batch.length % 3 === 0) log = await openLog(await restart());
        }
        const [fromId, toId] = [a, b].map((n) => all[n % all.length]?.id ?? 0);
        for (const [range, keep] of [
          [{}, () => true],
          [{ fromId, toId }, ({ id }) => id >= fromId && id <= toId],
          [{ fromId: fromId + 1 }, ({ id }) => id > fromId],
          [{ fromTime: -20, toTime: 30 }, ({ time }) => time >= -20 && time <= 30],
        ]) {
          assert.deepEqual(await readLog(log, range), all.filter(keep));
          assert.deepEqual(
            await readLog(log, { ...range, newestFirst: true }),
            all.filter(keep).reverse(),
          );
        }
      });
      await fc.assert(property, { seed: 5, numRuns: 25 });
    });
  }

  it("copies a record at once, stamps it, keeps calls in order and stops when told", async () => {
    const log = await openLog((await regionRig("LE25S161", 2)).region);
    const buffer = new Uint8Array(1);
    const before = Date.now();
    const ids = [1, 2, 3].map((value) => log.append(buffer.fill(value)));
    const records = await readLog(log);
    assert.deepEqual(
      [idsOf(records), records.map(({ data }) => data[0])],
      [await Promise.all(ids), [1, 2, 3]],
    );
    assert.ok(records.every(({ time }) => time >= before && time <= Date.now()));
    for (const newestFirst of [false, true]) {
      let visits = 0;
      await log.forEach(() => (visits++, false), { newestFirst });
      assert.equal(visits, 1);
    }
  });

  it("refuses bad input and changes nothing", async () => {
    const { chip, region } = await regionRig("LE25S161", 2);
    const log = await openLog(region);
    chip.resetStats();
    await rejects(log.append({ text: "text" }), "ARGUMENT", /data/);
    await rejects(log.append(new Uint8Array(3935)), "RANGE");
    for (const time of [NaN, Infinity]) await rejects(log.append(pattern(1), time), "RANGE");
    await rejects(log.append(pattern(1), "5"), "ARGUMENT", /time/);
    await rejects(log.appendBatch([{ data: pattern(1) }, {}]), "ARGUMENT");
    for (const id of [-1, 0.5, NaN, 1e9]) await rejects(log.setCursor(id), "RANGE");
    for (const id of [undefined, "0"]) await rejects(log.setCursor(id), "ARGUMENT", /id/);
    await rejects(openLog(partition(region, 0, 4096)), "RANGE");
    await rejects(formatLog(region, { whenFull: "drop" }), "ARGUMENT");
    assertUnchanged(chip);
  });

  it("packs a batch into pages", async () => {
    const { chip, region } = await regionRig("LE25S161", 4);
    const log = await openLog(region);
    await fill(log, 1);
    chip.resetStats();
    await log.appendBatch(Array.from({ length: 140 }, () => ({ data: pattern(16), time: 5 })));
    assert.ok(chip.stats.programs <= 20, `${chip.stats.programs}`);
  });

  it("is read while it is appended to, even when that overwrites what is being read", async () => {
    const log = await openLog((await regionRig("LE25S161", 3)).region);
    const written = await fill(log, 400);
    const seen = [];
    const appends = [];
    await log.forEach((record) => {
      seen.push(record);
      appends.push(log.appendBatch([{ data: pattern(900) }, { data: pattern(900) }]));
    });
    await Promise.all(appends);
    assert.ok(seen.length > 0);
    assert.deepEqual(
      seen,
      written.filter(({ id }) => idsOf(seen).includes(id)),
    );
  });

  it("overwrites the oldest, wears evenly, and reports the chip's own erase counts", async () => {
    const { region, restart, erases } = await regionRig("LE25S161", 5);
    let log = await openLog(region, { endurance: 100 });
    const written = await fill(log, 12 * PER_SECTOR + 7);
    assert.deepEqual(await readLog(log), written.slice(-4 * PER_SECTOR - 7));
    const wear = { sectors: 5, maxErases: 3, mostWorn: 3, retired: [], lifeLeft: 0.97 };
    assert.deepEqual([log.wear(), erases()], [wear, [3, 3, 3, 2, 2]]);

    await log.clear();
    log = await openLog(await restart(), { endurance: 100 });
    assert.deepEqual([log.wear(), await readLog(log)], [wear, []]);
    assert.ok((await log.append(pattern(1))) > written.at(-1).id);
  });

  it("erases no more for a restart after every record, also when exactly full", async () => {
    for (const ahead of [false, true]) {
      const { restart, erases } = await regionRig("LE25S161", 3);
      const written = [];
      for (let i = 0; i < 4 * PER_SECTOR; i++) {
        const log = await openLog(await restart());
        written.push(...(await fill(log, 1, i)));
        if (ahead) await log.eraseAhead();
      }
      assert.deepEqual(erases(), ahead ? [2, 2, 1] : [2, 1, 1]);
      assert.deepEqual(
        await readLog(await openLog(await restart())),
        written.slice((ahead ? 2 : 1) * PER_SECTOR),
      );
    }
  });

  it("erases ahead, so that appends need not", async () => {
    const { chip, region } = await regionRig("GPR25L1603E", 4);
    const log = await openLog(region);
    await fill(log, 10);
    await log.eraseAhead();
    chip.resetStats();
    await log.eraseAhead();
    await fill(log, PER_SECTOR, 10);
    assert.equal(chip.stats.erases, 0);
  });

  it("refuses when full, across a restart, until the cursor moves or it is cleared", async () => {
    const { chip, region, restart } = await regionRig("LE25S161", 4);
    let log = await openLog(region, { whenFull: "refuse" });
    const written = await fill(log, 3 * PER_SECTOR);
    chip.resetStats();
    await rejects(log.append(pattern(16), 0), "FULL");
    log = await openLog(await restart(), { whenFull: "refuse" });
    await rejects(log.append(pattern(16), 0), "FULL");
    assertUnchanged(chip);

    await log.setCursor(written[PER_SECTOR - 2].id);
    await rejects(log.append(pattern(16), 0), "FULL");
    await log.setCursor(written[PER_SECTOR - 1].id);
    const more = await fill(log, 100, 500);
    log = await openLog(await restart(), { whenFull: "refuse" });
    assert.deepEqual(await readLog(log, { fromId: log.cursor + 1 }), [
      ...written.slice(PER_SECTOR),
      ...more,
    ]);
    await rejects(fill(log, 500), "FULL");
    await log.clear();
    await fill(log, 2 * PER_SECTOR);
  });

  it("keeps its cursor when the sector that held it is overwritten", async () => {
    const { region, restart } = await regionRig("TH25D-20LA", 3);
    const log = await openLog(region);
    const [{ id }] = await fill(log, 1);
    await log.eraseAhead();
    await log.setCursor(id);
    for (let i = 0; i < 8; i++) {
      await fill(log, 70);
      assert.equal(
        (await openLog(partition(region, 0, region.size, { readOnly: true }))).cursor,
        id,
      );
    }
    assert.equal((await openLog(await restart())).cursor, id);
  });

  it("retires a sector that fails to program or erase, and loses or repeats nothing", async () => {
    for (const [address, stuckAt] of [
      [4096 + 2000, 1],
      [4096 + 2000, 0],
      [4096, 1],
      [8191 - 60, 1],
    ]) {
      const { chip, region, restart, offset, erases, poke } = await regionRig("LE25S161", 5);
      let log = await openLog(region);
      poke(4096 + 1000, new Uint8Array(2000));
      chip.wearOut(offset + address, 4, { stuckAt, bits: 30 });
      const batch = Array.from({ length: 400 }, (_, i) => ({ data: pattern(16, i), time: i }));
      const ids = await log.appendBatch(batch);
      log = await openLog(await restart());
      assert.deepEqual(
        await readLog(log),
        batch.map((record, i) => ({ id: ids[i], ...record })),
      );
      for (let lap = 0; lap < 12; lap++) {
        const latest = await fill(log, 200);
        log = await openLog(await restart());
        assert.deepEqual((await readLog(log, { onDamage: assert.fail })).slice(-200), latest);
      }
      // One try and one more; and where a record failed, its first use before those.
      const tries = address % 4096 === 2000 && stuckAt ? 3 : 2;
      assert.deepEqual([log.wear().retired, erases()[1]], [[1], tries]);
    }
  });

  it("says when every sector is worn out, and keeps what it has", async () => {
    const { chip, region, offset } = await regionRig("LE25S161", 3);
    const log = await openLog(region);
    const written = await fill(log, PER_SECTOR);
    for (const sector of [1, 2])
      chip.wearOut(offset + sector * 4096 + 4032, 4, { stuckAt: 1, bits: 30 });
    await rejects(fill(log, 1), "VERIFY", /worn out/);
    assert.deepEqual(await readLog(log), written);
  });

  it("loses only the record that a flipped bit touches, anywhere, and reports it", async () => {
    const { region, restart, flip, dump, poke } = await regionRig("LE25S161", 3);
    const written = await fill(await openLog(region), 4 * PER_SECTOR - 100);
    const held = written.slice(PER_SECTOR);
    const image = dump();
    for (let address = 0; address < image.length; address += address % 4096 < 110 ? 1 : 61) {
      flip(address);
      const hit = held.find(
        ({ id }) => address >= id % image.length && address < (id % image.length) + 26,
      );
      const damage = [];
      const log = await openLog(await restart());
      const found = await readLog(log, {
        onDamage: (id) => damage.push(id),
        newestFirst: address % 2 === 1,
      });
      assert.deepEqual(
        idsOf(found).sort((a, b) => a - b),
        idsOf(held.filter((record) => record !== hit)),
        `${address}`,
      );
      if (hit) assert.deepEqual(damage, [hit.id]);
      poke(0, image);
    }
  });

  it("loses only the sectors that are wiped, wherever they are", async () => {
    for (const total of [9.5, 20.5]) {
      const { region, restart, dump, poke } = await regionRig("LE25S161", 16);
      const log = await openLog(region);
      await log.appendBatch(
        Array.from({ length: total * 38 }, (_, time) => ({ data: pattern(94), time })),
      );
      const held = await readLog(log);
      const image = dump();
      for (let first = 0; first < 14; first++) {
        poke(first * 4096, new Uint8Array(3 * 4096).fill(first % 2 ? 0 : 0xff));
        const spared = ({ id }) => (((id >> 12) % 16) - first) >>> 0 >= 3;
        assert.deepEqual(await readLog(await openLog(await restart())), held.filter(spared));
        poke(0, image);
      }
    }
  });

  it("does not take a copy of a record, inside a damaged one, for a record", async () => {
    const { region, restart, dump, flip } = await regionRig("LE25S161", 2);
    const log = await openLog(region);
    const [first] = await fill(log, 1);
    const id = await log.append(dump().subarray(80, 106), 0);
    flip(id % 8192);
    assert.deepEqual(await readLog(await openLog(await restart())), [first]);
  });

  it("leaves other data, another size and a newer format alone until it is formatted", async () => {
    const newer = async ({ region, dump, poke }) => {
      await openLog(region);
      for (let at = 0; at < region.size; at += 4096) {
        const header = Buffer.from(dump().subarray(at, at + 64));
        header[3] = 2;
        header.writeUInt32BE(crc32(header.subarray(0, 60)), 60);
        poke(at, header);
      }
    };
    for (const [prepare, code] of [
      [({ poke }) => poke(9000, Uint8Array.of(0xfe)), "CORRUPT"],
      [({ poke }) => poke(0, pattern(64)), "CORRUPT"],
      [({ region }) => openSettings(region), "CORRUPT"],
      [({ region }) => openLog(partition(region, 0, 8192)), "CORRUPT"],
      [newer, "UNSUPPORTED"],
    ]) {
      const setup = await regionRig("LE25S161", 4);
      await prepare(setup);
      setup.chip.resetStats();
      await rejects(openLog(setup.region), code);
      assertUnchanged(setup.chip);
      const log = await formatLog(setup.region);
      assert.deepEqual(await fill(log, 2), await readLog(log));
    }
  });

  it("formats a region with a worn cell, blank or not", async () => {
    for (const count of [0, 200]) {
      const { chip, region, offset, poke } = await regionRig("LE25S161", 4);
      if (count) await fill(await openLog(region), count);
      poke(1000, new Uint8Array(1));
      chip.wearOut(offset + 1000, 1);
      const log = await formatLog(region);
      assert.deepEqual(await fill(log, 2), await readLog(log));
      assert.deepEqual(log.wear().retired, [0]);
    }
  });

  it("reports a damaged record that fills the newest sector, and does not reuse its id", async () => {
    const { region, restart, flip } = await regionRig("LE25S161", 4);
    const id = await (await openLog(region)).append(pattern(3800));
    flip(500);
    const log = await openLog(await restart());
    const damage = [];
    await readLog(log, { onDamage: (at) => damage.push(at) });
    assert.deepEqual(damage, [id]);
    assert.ok((await log.append(pattern(1))) > id);
    assert.deepEqual(await readLog(log, { toId: NaN }), []);
  });

  it("does not write a cursor again that has not moved", async () => {
    const { chip, region } = await regionRig("LE25S161", 2);
    const log = await openLog(region);
    const [{ id }] = await fill(log, 1);
    await log.setCursor(id);
    chip.resetStats();
    await log.setCursor(id);
    assertUnchanged(chip);
  });

  it("goes on after the chip was gone for a while", async () => {
    const { chip, flash } = await rig("LE25S161");
    const log = await openLog(partition(flash, 0, 8192));
    const written = await fill(log, 40);
    chip.cutPowerAfter(100, "looks-untouched");
    await rejects(log.append(pattern(16), 0), "NO_CHIP");
    chip.powerOn();
    written.push(...(await fill(log, 5, 40)));
    chip.cutPower();
    chip.powerOn();
    chip.clock.delay(500);
    assert.deepEqual(await readLog(log), written);
  });
});
