/** The two editions have one format: each opens whatever the other, or a release, has left. */

import assert from "node:assert/strict";
import { TEARS } from "spi-nor/emulator";
import { json, output, parseLines, scratch } from "../cli/command.js";
import { frozenImage } from "../formats/images.js";
import { NAMES, pattern, seeded } from "../support/rig.js";
import { fillSectors, readLog, readSettings, readWithDamage } from "../support/storage.js";
import { appendMany, editionRig, full, lite, unlessCut } from "./editions.js";

const BOTH_WAYS = [
  [full, lite],
  [lite, full],
];

/** `reader` finds `records` and the cursor, and appends; and `writer` then finds all of that. */
async function handOver(setup, [writer, reader], records, { cursor = 0, damage = [] } = {}) {
  const log = await setup.openLog(reader);
  assert.deepEqual([await readWithDamage(log), log.cursor], [{ records, damage }, cursor]);
  assert.deepEqual(await readLog(log, { newestFirst: true }), records.toReversed());
  const added = { time: -1, data: pattern(5) };
  added.id = await log.append(added.data, added.time);
  const again = await setup.openLog(writer);
  assert.deepEqual([await readLog(again), again.cursor], [[...records, added], cursor]);
  return added.id;
}

describe("the same bytes: a release's frozen images, in the lite edition", () => {
  async function rigWith(name, sectors) {
    const setup = await editionRig(sectors);
    setup.poke(0, frozenImage(name, sectors * 4096));
    return setup;
  }

  // test/formats says what the full edition must find in them.
  for (const [name, sectors, count] of [
    ["log-v1", 5, 6],
    ["log-v1-failures", 4, 3],
  ]) {
    it(name, async () => {
      const setup = await rigWith(name, sectors);
      const log = await setup.openLog(full);
      const records = await readLog(log);
      assert.equal(records.length, count);
      await handOver(setup, [full, lite], records, { cursor: log.cursor });
    });
  }

  it("log-v1-failures: the suspect sector is used again, and the retired one is not", async () => {
    const log = await (await rigWith("log-v1-failures", 4)).openLog(lite);
    const sectors = [1, 2, 3].map(() => (log.append(new Uint8Array(3900)) >> 12) % 4);
    assert.deepEqual(sectors, [3, 0, 2]);
  });

  it("settings-v1", async () => {
    const setup = await rigWith("settings-v1", 2);
    const entries = [...(await readSettings(await setup.openSettings(full)))];
    const settings = await setup.openSettings(lite);
    assert.equal(entries.length, 3);
    assert.deepEqual([...(await readSettings(settings))], entries);
    settings.set("new", "value");
    const found = await readSettings(await setup.openSettings(full));
    assert.deepEqual([...found], [...entries, ["new", "value"]]);
  });
});

describe("the same bytes: the same calls", () => {
  /** The region after each of a seeded series of starts. */
  async function imagesOf(edition, name, seed, worn) {
    const random = seeded(seed);
    const setup = await editionRig(5, undefined, name);
    if (worn) setup.chip.wearOut(setup.offset + 4096 + 2000, 8, { stuckAt: 1, bits: 40 });
    const images = [];
    for (let time = 0; images.length < 12;) {
      const log = await setup[images.length === 9 ? "formatLog" : "openLog"](edition);
      for (let calls = random(70), id = 0; calls--;) {
        const choice = random(30);
        time += choice === 2 ? 2 ** 30 + 0.5 : 1000;
        if (choice === 0) await log.clear();
        else if (choice === 1) await log.setCursor(id);
        else id = await log.append(pattern(random(choice < 8 ? 1200 : 40), time), time);
      }
      images.push(setup.dump());
    }
    return images;
  }

  for (const [seed, name] of NAMES.entries()) {
    const worn = seed % 2 === 1;
    it(`leave a log the same, to the byte: ${name}${worn ? ", with worn cells" : ""}`, async () => {
      const wanted = await imagesOf(full, name, seed, worn);
      const found = await imagesOf(lite, name, seed, worn);
      const firstToDiffer = found.findIndex((image, i) => Buffer.compare(image, wanted[i]));
      assert.equal(firstToDiffer, -1);
    });
  }

  it("leave settings the same, to the byte, through a compaction and a format", async () => {
    const images = [];
    for (const edition of [full, lite]) {
      const setup = await editionRig(2);
      const settings = await setup.openSettings(edition);
      await settings.set("größe", "21 °C");
      await settings.setJSON("limits", { low: 4 });
      await settings.set("gone", [1, 2]);
      await settings.delete("gone");
      for (let i = 0; i < 6; i++) await settings.set("large", pattern(900, i));
      const beforeFormat = setup.dump();
      await setup.formatSettings(edition);
      images.push([beforeFormat, setup.dump()]);
    }
    assert.deepEqual(images[1], images[0]);
  });
});

describe("the same bytes: what only the full edition writes, in the lite one", () => {
  it("batches", async () => {
    const setup = await editionRig(4);
    const records = await fillSectors(await setup.openLog(full), 2.5);
    await handOver(setup, [full, lite], records);
  });

  it("an erase ahead, with the cursor and a clear that came after it", async () => {
    const setup = await editionRig(4);
    const log = await setup.openLog(full);
    await appendMany(log, 1);
    await log.eraseAhead();
    await log.clear();
    const records = await appendMany(log, 2);
    await log.setCursor(records[0].id);
    const erases = setup.erases();
    const id = await handOver(setup, [full, lite], records, { cursor: records[0].id });
    assert.deepEqual([id, setup.erases()], [5 * 4096 + 80, erases]);

    // The sector that has those notes is overwritten.
    await appendMany(await setup.openLog(lite), 16);
    assert.equal((await setup.openLog(full)).cursor, records[0].id);
  });

  it("a change of several keys, whole or not at all wherever it is cut", async () => {
    const states = new Set();
    for (let number = 0; number < 5; number++) {
      const setup = await editionRig(2);
      const settings = await setup.openSettings(full);
      await settings.set("a", "old");
      await settings.set("b", "old");
      setup.cutIn(number, "all");
      const changes = [["a", "new"], ["b"], ["c", "new"]];
      await unlessCut(() => settings.update(changes));
      const found = await readSettings(await setup.openSettings(lite));
      assert.deepEqual(await readSettings(await setup.openSettings(full)), found);
      states.add([...found].join(" "));
    }
    assert.deepEqual([...states], ["a,old b,old", "a,new c,new"]);
  });
});

for (const pair of BOTH_WAYS) {
  const [writer, reader] = pair;

  describe(`the same bytes: what the ${writer.name} edition left, in the ${reader.name} one`, () => {
    it("a retired sector, which stays out of use", async () => {
      const setup = await editionRig(4);
      const log = await setup.openLog(writer);
      setup.chip.wearOut(setup.offset + 4096 + 100, 1);
      const records = await appendMany(log, 10);
      await handOver(setup, pair, records);
      const erases = setup.erases()[1];
      const later = await appendMany(await setup.openLog(reader), 30);
      assert.deepEqual([...new Set(later.map(({ id }) => (id >> 12) % 4))].sort(), [0, 2, 3]);
      assert.deepEqual(
        [setup.erases()[1], (await setup.openLog(full)).wear().retired],
        [erases, [1]],
      );
    });

    it("a failed write, which is not seen twice if it reads whole later", async () => {
      const setup = await editionRig(4);
      const log = await setup.openLog(writer);
      const records = await appendMany(log, 1);
      const address = 80 + 978 + 960;
      const wanted = pattern(960, 1)[960 - 14];
      setup.poke(address, Uint8Array.of(~wanted));
      records.push(...(await appendMany(log, 1, 1)));
      setup.chip.breaches.length = 0;
      const sound = await editionRig(4);
      await appendMany(await sound.openLog(writer), 2);
      setup.poke(80, sound.dump().subarray(80, 4032));
      assert.equal(records[1].id, 5 * 4096 + 80);
      await handOver(setup, pair, records);
    });

    it("a sector that has lost both headers, the newest or not", async () => {
      for (const lost of [1, 2]) {
        const setup = await editionRig(5);
        const written = await appendMany(await setup.openLog(writer), 11);
        for (const at of [0, 4032]) setup.poke(lost * 4096 + at, new Uint8Array(12));
        const records = written.filter(({ id }) => id >> 12 !== 5 + lost);
        const id = await handOver(setup, pair, records, { damage: [(5 + lost) * 4096] });
        assert.ok(id > written.at(-1).id);
      }
    });

    for (const tear of TEARS) {
      it(`a log with a cut (${tear}) in each operation of a change of sector`, async () => {
        for (let number = 0, wasCut = true; wasCut; number++) {
          const setup = await editionRig(3, { seed: number });
          const log = await setup.openLog(writer);
          const kept = (await appendMany(log, 12)).slice(4);
          const torn = { id: 6 * 4096 + 80, time: 12, data: pattern(300) };
          setup.cutIn(number, tear);
          wasCut = !(await unlessCut(() => log.append(torn.data, torn.time)));

          const added = await appendMany(await setup.openLog(reader), 1, 13);
          const found = await readLog(await setup.openLog(writer));
          const hasTorn = !wasCut || found.some(({ time }) => time === torn.time);
          assert.deepEqual(found, [...kept, ...(hasTorn ? [torn] : []), ...added]);
        }
      });

      it(`settings with a cut (${tear}) in each operation of a change and a compaction`, async () => {
        for (let number = 0, wasCut = true; wasCut; number++) {
          const setup = await editionRig(2, { seed: number });
          const settings = await setup.openSettings(writer);
          await settings.set("kept", "value");
          for (const filler of [pattern(3950), undefined]) {
            await (filler ? settings.set("filler", filler) : settings.delete("filler"));
          }
          const allowed = [undefined];
          setup.cutIn(number, tear);
          wasCut = !(await unlessCut(async () => {
            for (const value of ["appended", "compacted"]) {
              allowed.push(value);
              await settings.set("key", value);
              allowed.shift();
            }
            return true;
          }));

          const found = await readSettings(await setup.openSettings(reader));
          assert.ok(allowed.includes(found.get("key")) && found.get("kept") === "value");
          assert.deepEqual(await readSettings(await setup.openSettings(writer)), found);
        }
      });
    }
  });
}

describe("the same bytes: what the lite edition left, on the command line", () => {
  const file = scratch();

  it("a log that has wrapped, and its wear", async () => {
    const setup = await editionRig(3);
    const log = await setup.openLog(lite);
    await appendMany(log, 22);
    log.appendJSON({ temp: "21 °C" }, 50);
    const dump = file("dump.bin", setup.dump());
    const exported = parseLines(await output("log", "export", dump, "--format", "jsonl"));
    const records = await readLog(log);
    assert.equal(records.length, 11);
    assert.deepEqual(
      exported.map(({ id, time, hex }) => [id, time, hex]),
      records.map(({ id, time, data }) => [id, time, Buffer.from(data).toString("hex")]),
    );
    assert.equal(exported.at(-1).temp, "21 °C");
    const [{ maxErases, mostWorn }] = (await json("wear", dump)).logs;
    assert.deepEqual([maxErases, mostWorn, setup.erases()], [2, 3, [2, 2, 2]]);
  });

  it("settings that have been compacted", async () => {
    const setup = await editionRig(2);
    const settings = await setup.openSettings(lite);
    settings.set("größe", "21 °C");
    for (let i = 0; i < 6; i++) settings.set("large", pattern(900, i));
    settings.delete("large");
    settings.set("bytes", [0, 165]);
    const found = await json("settings", "list", file("dump.bin", setup.dump()));
    assert.deepEqual(found, { größe: "21 °C", bytes: { hex: "00a5" } });
  });
});
