import assert from "node:assert/strict";
import { partition } from "spi-nor";
import { openLog } from "spi-nor/log";
import { emulate, open, pattern, plainBus } from "../support/rig.js";
import { fill, fillSectors, idsOf, readWithDamage, regionRig } from "../support/storage.js";

const newLog = async (sectors, options) =>
  openLog((await regionRig("LE25S161", sectors)).region, options);

describe("a reading that goes on after a bus error", () => {
  for (const range of [{}, { newestFirst: true }, { fromTime: 30, timesRise: true }]) {
    it(`leaves nothing out, with ${JSON.stringify(range)}`, async () => {
      const chip = emulate("LE25S161");
      let readsLeft = -1;
      const bus = plainBus(chip, ([opcode]) => {
        if (opcode === 0x03 && readsLeft-- === 0) throw new Error("the bus");
      });
      const log = await openLog(partition(await open({ ...chip, bus: () => bus }), 0, 0x4000));
      await fillSectors(log, 2.5);
      const { records } = await readWithDamage(log, range);
      for (let failAt = 0, errors = 1; errors; failAt++) {
        const iterator = log.records({ ...range, onDamage: assert.fail });
        const found = [];
        [readsLeft, errors] = [failAt, 0];
        for (let step; !(step = await iterator.next().catch(() => void errors++))?.done;)
          if (step) found.push(step.value);
        assert.deepEqual(found, records, `reading ${failAt}`);
      }
    });
  }
});

describe("a reading that the ring overtakes", () => {
  for (const newestFirst of [false, true]) {
    it(`hears of it if, and only if, it misses a record${newestFirst ? ", backwards" : ""}`, async () => {
      for (const pauseAt of [1, 5, 20, 36, 37, 38, 39, 76, 77, 100, 133]) {
        for (const sectors of [0.4, 1, 2, 9]) {
          const log = await newLog(4);
          const written = await fillSectors(log, 3.5);
          const [seen, lost] = [[], []];
          const visit = ({ id }) => seen.push(id) === pauseAt && fillSectors(log, sectors, 1000);
          await log.forEach((record) => visit(record) || undefined, {
            newestFirst,
            onDamage: (id) => lost.push(id),
          });
          const missed = idsOf(written).filter((id) => !seen.includes(id));
          const where = `${sectors} sectors at record ${pauseAt}`;
          assert.equal(seen.length + missed.length, written.length, where);
          // Each sector that loses records is reported once, at or before the first of them.
          const sectorsOf = (ids) => [...new Set(ids.map((id) => id >> 12))].sort();
          assert.deepEqual(lost.map((id) => id >> 12).sort(), sectorsOf(missed), where);
          for (const id of missed) assert.ok(lost.some((at) => at <= id && at >> 12 === id >> 12));
        }
      }
    });
  }

  it("hears nothing where its own cursor lets a full log go on", async () => {
    for (const length of [16, 94, 700]) {
      const log = await newLog(3, { whenFull: "refuse" });
      const add = () => log.append(pattern(length), 0);
      const ids = [];
      for (let id; (id = await add().catch(() => {}));) ids.push(id);
      const seen = [];
      const upload = async ({ id }) => {
        seen.push(id);
        // A log without room for the cursor takes it once a sector is sent.
        await log.setCursor(id).catch(() => {});
        await add().catch(() => {});
      };
      await log.forEach(upload, { onDamage: assert.fail });
      assert.deepEqual(seen, ids);
    }
  });
});

describe("a reading through a second handle", () => {
  for (const [run, start] of Object.entries({
    "single appends": (log) => fill(log, 4),
    "a long run": (log) => fill(log, 40),
    "a batch": (log) => fillSectors(log, 0.1),
    "a batch that all but fills the sector": (log) => fillSectors(log, 37 / 38),
  })) {
    it(`sees no damage, and nothing that is appended meanwhile, after ${run}`, async () => {
      for (const newestFirst of [false, true]) {
        const { region } = await regionRig("LE25S161", 4);
        const writer = await openLog(region);
        const records = await start(writer);
        const reading = readWithDamage(await openLog(region), { newestFirst });
        await Promise.all(Array.from({ length: 12 }, () => writer.append(pattern(40), 0)));
        if (newestFirst) records.reverse();
        assert.deepEqual(await reading, { records, damage: [] });
      }
    });
  }
});

describe("records()", () => {
  it("gives records, damage and errors in their order, however many calls overlap", async () => {
    const log = await newLog(3);
    const values = Array.from({ length: 60 }, (_, i) => (i % 7 === 3 ? undefined : i));
    for (const value of values) await log.append(value === undefined ? "{" : `${value}`, 0);

    const heard = [];
    const onDamage = () => heard.push(undefined);
    for await (const { data } of log.records({ as: "json", onDamage })) heard.push(data);
    assert.deepEqual(heard, values);

    const iterator = log.records({ as: "json" });
    const calls = values.map(() => iterator.next().then(({ value }) => value.data));
    const outcomes = await Promise.allSettled(calls);
    assert.deepEqual(
      outcomes.map(({ value }) => value),
      values,
    );
    assert.equal((await iterator.next()).done, true);
  });
});
