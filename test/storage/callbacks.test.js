import assert from "node:assert/strict";
import { crc32 } from "node:zlib";
import { formatLog, openLog } from "spi-nor/log";
import { formatSettings, openSettings } from "spi-nor/settings";
import { after, assertUnchanged, pattern, rejects } from "../support/rig.js";
import { fill, fillSectors, idsOf, readLog, regionRig } from "../support/storage.js";

async function logOf(count) {
  const setup = await regionRig("LE25S161", 4);
  const log = await openLog(setup.region);
  return { ...setup, log, written: await fill(log, count) };
}

describe("a visitor's promise", () => {
  for (const newestFirst of [false, true]) {
    it(`is waited for, ${newestFirst ? "backwards" : "forwards"}, and may wait for the log`, async () => {
      const { log, clock, written } = await logOf(40);
      const events = [];
      const visit = async ({ id }) => {
        events.push(id);
        await after(clock, 3000);
        await log.append(pattern(100));
        await log.setCursor(id);
        events.push((await readLog(log, { fromId: id, toId: id }))[0].id);
      };
      await log.forEach(visit, { newestFirst });
      const ids = newestFirst ? idsOf(written).reverse() : idsOf(written);
      assert.deepEqual([events, log.cursor], [ids.flatMap((id) => [id, id]), ids.at(-1)]);
    });
  }

  it("stops the walk with false, and with nothing else", async () => {
    const { log } = await logOf(10);
    const verdicts = [0, null, "", undefined, true, false];
    for (const wrap of [(it) => it, async (it) => it, (it) => ({ then: (go) => go(it) })]) {
      let visits = 0;
      await log.forEach(() => wrap(verdicts[visits++]));
      assert.equal(visits, verdicts.length);
    }
  });

  it("fails forEach with its rejection, as a throw does, and the log goes on", async () => {
    const { log, written } = await logOf(3);
    const offline = new Error("offline");
    const raise = (error) => {
      throw error;
    };
    for (const fail of [raise, (error) => Promise.reject(error)]) {
      for (const failAt of [0, 2]) {
        let visits = 0;
        const walk = log.forEach(() => (visits++ === failAt ? fail(offline) : undefined));
        await assert.rejects(walk, (error) => error === offline);
        assert.equal(visits, failAt + 1);
      }
      await rejects(
        log.forEach(() => fail(undefined)),
        "ARGUMENT",
      );
    }
    assert.deepEqual(await readLog(log), written);
  });

  it("holds up no other call while it is pending", async () => {
    const { log, flash } = await logOf(1);
    let release;
    const walk = log.forEach(() => new Promise((resolve) => (release = resolve)));
    await log.append(pattern(1));
    await flash.erase(0, 4096);
    release();
    await walk;
  });

  it("is matched by onDamage's", async () => {
    const { log, clock, flip, written } = await logOf(3);
    flip((written[1].id % 4096) + 8);
    const events = [];
    const onDamage = (id) => after(clock, 3000).then(() => (events.push(id), false));
    await log.forEach(({ id }) => void events.push(id), { onDamage });
    assert.deepEqual(events, idsOf(written));
    const offline = () => Promise.reject(new Error("offline"));
    await assert.rejects(readLog(log, { onDamage: offline }), /offline/);
  });
});

describe("a user's crc32", () => {
  for (const [form, given] of Object.entries({
    unsigned: (bytes) => crc32(bytes),
    signed: (bytes) => crc32(bytes) | 0,
    bigint: (bytes) => BigInt(crc32(bytes)),
    "signed bigint": (bytes) => BigInt(crc32(bytes) | 0),
  })) {
    it(`may be ${form}, and stores the same bytes`, async () => {
      const run = async (options) => {
        const logs = await regionRig("LE25S161", 8);
        const written = await fillSectors(await openLog(logs.region, options), 7);
        assert.deepEqual(await readLog(await openLog(logs.region, options)), written);
        const { region, dump } = await regionRig("LE25S161", 2);
        for (let i = 0; i < 12; i++) {
          await (await openSettings(region, options)).set("a", pattern(1500, i));
          assert.deepEqual(await (await openSettings(region, options)).get("a"), pattern(1500, i));
        }
        return [logs.dump(), dump()];
      };
      assert.deepEqual(await run({ crc32: given }), await run());
    });
  }

  it("gives ARGUMENT and changes nothing if it returns no integer", async () => {
    const { chip, region } = await regionRig("LE25S161", 2);
    const results = [undefined, "cafe", 0.5, NaN, new Uint8Array(4), Promise.resolve(1)];
    for (const start of [openLog, formatLog, openSettings, formatSettings]) {
      for (const given of ["zlib", ...results.map((result) => () => result)])
        await rejects(start(region, { crc32: given }), "ARGUMENT", /crc32/);
    }
    assertUnchanged(chip);
  });
});

describe("objects that a store hands out or takes in are the caller's to change", () => {
  it("records, ranges, ids and wear", async () => {
    const { log, written } = await logOf(20);
    for (const newestFirst of [false, true]) {
      const range = { newestFirst };
      const seen = [];
      await log.forEach((record) => {
        seen.push(structuredClone(record));
        new Uint8Array(record.data.buffer).fill(0);
        Object.assign(record, { id: 0, time: 0 });
        Object.assign(range, { toId: 0, toTime: -1, newestFirst: !newestFirst });
      }, range);
      assert.deepEqual(newestFirst ? seen.reverse() : seen, written);
    }
    log.wear().retired.push(1);
    const batch = [{ data: pattern(4), time: 1 }];
    const pending = log.appendBatch(batch);
    batch.pop().data.fill(0);
    const id = (await pending).pop();
    assert.deepEqual(await readLog(log), [...written, { id, time: 1, data: pattern(4) }]);
    assert.deepEqual(log.wear().retired, []);
  });

  it("values, changes and lists of keys", async () => {
    const settings = await openSettings((await regionRig("LE25S161", 2)).region);
    const changes = [["a", pattern(8)]];
    const pending = settings.update(changes);
    changes.pop()[1].fill(0);
    await pending;
    new Uint8Array((await settings.get("a")).buffer).fill(0);
    (await settings.list()).pop();
    assert.deepEqual([await settings.list(), await settings.get("a")], [["a"], pattern(8)]);
  });
});
