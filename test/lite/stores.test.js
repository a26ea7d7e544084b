/** The calls of lite's stores. test/storage has the rules of the formats, for both editions. */

import assert from "node:assert/strict";
import { partition } from "spi-nor";
import { formatLog, formatSettings, openLog, openSettings } from "spi-nor/lite";
import * as fullLog from "spi-nor/log";
import * as fullSettings from "spi-nor/settings";
import { assertUnchanged, open as openFull, pattern, throws } from "../support/rig.js";
import { recordsOf, rig } from "./rig.js";

const idsOf = (log, range) => recordsOf(log, range).map(({ id }) => id);

function fill(log, length) {
  for (let count = 0; ; count++) {
    try {
      log.append(pattern(length), 0);
    } catch (error) {
      assert.equal(error.code, "FULL");
      return count;
    }
  }
}

describe("lite: opening a store", () => {
  for (const [open, format] of [
    [openLog, formatLog],
    [openSettings, formatSettings],
  ]) {
    it(`${open.name} refuses a bad place, another size and foreign data, and changes nothing`, async () => {
      const { chip, flash } = rig();
      open(flash, 0x8000, 0x4000);
      chip.poke(0x1234, Uint8Array.of(0));
      chip.resetStats();
      throws(() => open({ size: chip.size }, 0, 0x2000), "ARGUMENT");
      throws(() => open(flash), "ARGUMENT");
      throws(() => format(flash, 0, 0x1000), "RANGE");
      throws(() => format(flash, chip.size - 0x1000, 0x2000), "RANGE");
      throws(() => format(flash, 0x100, 0x2000), "ALIGNMENT");
      throws(() => open(flash, 0x8000, 0x2000), "CORRUPT");
      throws(() => open(flash, 0, 0x2000), "CORRUPT");
      assertUnchanged(chip);
      format(flash, 0, 0x2000);
      assert.equal(open(flash, 0, 0x2000).usage().used, 0);
    });
  }
});

describe("lite: the log", () => {
  it("refuses bad arguments, and changes nothing", () => {
    const { chip, flash } = rig();
    const log = openLog(flash, 0, 0x2000);
    const id = log.append("one");
    chip.resetStats();
    const visit = () => assert.fail("nothing may be visited");
    throws(() => formatLog(flash, 0, 0x2000, { whenFull: "stop" }), "ARGUMENT");
    throws(() => log.append(7), "ARGUMENT");
    throws(() => log.append("x", "now"), "ARGUMENT");
    throws(() => log.append("x", new Date()), "ARGUMENT");
    throws(() => log.append("x", NaN), "RANGE");
    throws(() => log.append(new Uint8Array(3935)), "RANGE");
    throws(() => log.appendJSON(undefined), "ARGUMENT");
    for (const cursor of [-1, id + 0.5, id + 100]) throws(() => log.setCursor(cursor), "RANGE");
    throws(() => log.forEach(), "ARGUMENT");
    for (const range of [
      { as: "hex" },
      { fromId: "1" },
      { newestFirst: "no" },
      { onDamage: 1 },
      visit,
    ])
      throws(() => log.forEach(visit, range), "ARGUMENT");
    throws(() => log.forEach(visit, { fromTime: 1 }), "UNSUPPORTED");
    assertUnchanged(chip);
  });

  it("gives records back in each form, range and order", () => {
    const log = openLog(rig().flash, 0, 0x8000);
    const sent = [0, 1, 246, 247, 255, 256, 3934, 16, 16].map((length, i) => {
      const record = { time: [5, 6.5, -(2 ** 40)][i % 3], data: pattern(length, i) };
      return { id: log.append(record.data, record.time), ...record };
    });
    const fromId = log.appendJSON({ place: "Gewächshaus" });
    const middle = { fromId: sent[2].id, toId: sent[7].id };
    assert.deepEqual(recordsOf(log).slice(0, -1), sent);
    assert.deepEqual(recordsOf(log, { ...middle, newestFirst: true }), sent.slice(2, 8).reverse());
    assert.deepEqual([log.count(), log.count(middle)], [10, 6]);
    assert.equal(recordsOf(log, { fromId, as: "text" })[0].data, '{"place":"Gewächshaus"}');
    assert.deepEqual(recordsOf(log, { fromId, as: "json" })[0].data, { place: "Gewächshaus" });
    assert.ok(recordsOf(log).every(({ data }) => data.buffer.byteLength === data.length));
  });

  it("reports damage, and records that are not JSON", () => {
    const { chip, flash } = rig();
    const log = openLog(flash, 0, 0x2000);
    const ids = [log.appendJSON(1), log.appendJSON("lost"), log.append("{"), log.appendJSON(4)];
    chip.poke((ids[1] + 7) % 0x2000, Uint8Array.of(0));
    throws(() => recordsOf(log, { as: "json" }), "CORRUPT");
    for (const newestFirst of [false, true]) {
      const damage = [];
      const found = idsOf(log, { as: "json", newestFirst, onDamage: (id) => damage.push(id) });
      assert.deepEqual(
        [found.sort(), damage.sort()],
        [
          [ids[0], ids[3]],
          [ids[1], ids[2]],
        ],
      );
    }
  });

  it("lets a visitor make any call, and does not visit what that appends", () => {
    const { flash } = rig();
    const [log, other] = [0, 1].map(() => openLog(flash, 0x2000, 0x8000));
    const settings = openSettings(flash, 0, 0x2000);
    const ids = Array.from({ length: 40 }, () => log.append(pattern(100)));
    const seen = [];
    const visit = ({ id }) => {
      (seen.push(id) % 8 ? log : other).append("later");
      log.setCursor(id);
      settings.setJSON("last", id);
      if (seen.length === 20) throws(() => flash.read(-1, 1), "RANGE");
      flash.sleep();
    };
    log.forEach(visit, { onDamage: assert.fail });
    assert.deepEqual([seen, other.cursor, log.count()], [ids, ids.at(-1), 80]);
  });

  it("tells a reader that its own appends have overtaken", () => {
    const log = openLog(rig().flash, 0, 0x3000);
    const add = (count) => Array.from({ length: count }, () => log.append(pattern(100)));
    const ids = add(80);
    const [seen, losses] = [[], []];
    log.forEach(({ id }) => void (seen.push(id) === 1 && add(30)), {
      onDamage: (id) => losses.push(id),
    });
    assert.deepEqual(losses, [ids.find((id) => !seen.includes(id))]);
    assert.equal(seen.at(-1), ids.at(-1));
  });

  it("refuses data while all is still to be uploaded, without reading the log anew", () => {
    const { chip, flash } = rig();
    const log = openLog(flash, 0, 0x3000, { whenFull: "refuse" });
    const count = fill(log, 100);
    chip.resetStats();
    throws(() => log.append(pattern(100)), "FULL");
    assert.ok(chip.stats.reads <= 2);
    assert.equal(log.count(), count);
    log.setCursor(idsOf(log).at(-1));
    assert.ok(fill(log, 100) >= count / 2);
    log.clear();
    assert.deepEqual([log.count(), fill(log, 100) >= count / 2], [0, true]);
  });

  it("leaves a chip asleep for a look at the cursor", () => {
    const { chip, flash } = rig();
    const log = openLog(flash, 0, 0x2000);
    const id = log.append("x");
    log.setCursor(id);
    flash.sleep();
    assert.deepEqual([log.cursor, chip.state], [id, "asleep"]);
  });

  it("is as full as the full edition says, and takes what it calls free", async () => {
    const { chip, flash } = rig();
    const options = { whenFull: "refuse" };
    const log = openLog(flash, 0, 0x10000, options);
    const ids = Array.from({ length: 25 }, () => log.append(pattern(600), 0));
    log.setCursor(ids[10]);
    chip.resetStats();
    const usage = log.usage();
    assert.ok(chip.stats.reads < 30);
    const full = await fullLog.openLog(partition(await openFull(chip), 0, 0x10000), options);
    assert.deepEqual(usage, await full.usage());
    const taken = 110 * fill(log, 100);
    assert.ok(taken <= usage.free && taken > usage.free - 16 * 110, `${taken} of ${usage.free}`);
  });
});

describe("lite: the settings", () => {
  it("refuse bad arguments, and change nothing", () => {
    const { chip, flash } = rig();
    const settings = openSettings(flash, 0, 0x2000);
    settings.set("text", "{");
    chip.resetStats();
    throws(() => settings.get(1), "ARGUMENT");
    throws(() => settings.set("key"), "ARGUMENT");
    throws(() => settings.set("key", 5), "ARGUMENT");
    throws(() => settings.setJSON("key", () => {}), "ARGUMENT");
    throws(() => settings.set("k".repeat(256), ""), "RANGE");
    throws(() => settings.set("key", new Uint8Array(4045)), "RANGE");
    throws(() => settings.getJSON("text"), "CORRUPT");
    settings.set("text", "{");
    settings.delete("absent");
    assertUnchanged(chip);
  });

  it("keep each kind of value under any key, and list the keys by their bytes", () => {
    const { flash } = rig();
    const values = {
      zebra: "ü",
      "": "",
      length: Uint8Array.of(0),
      "😀": "x",
      "\uffff": "y",
      10: "a",
      9: "b",
    };
    for (const [key, value] of Object.entries(values))
      openSettings(flash, 0, 0x2000).set(key, value);
    const settings = openSettings(flash, 0, 0x2000);
    settings.setJSON("__proto__", { a: [1] });
    for (const [key, value] of Object.entries(values)) assert.deepEqual(settings.get(key), value);
    assert.deepEqual(
      [settings.getJSON("__proto__"), settings.getJSON("absent")],
      [{ a: [1] }, undefined],
    );
    assert.deepEqual(settings.list(), [
      "",
      "10",
      "9",
      "__proto__",
      "length",
      "zebra",
      "\uffff",
      "😀",
    ]);
  });

  it("take exactly what they call free, and delete when full", async () => {
    const { chip, flash } = rig();
    const settings = openSettings(flash, 0, 0x2000);
    settings.set("first", pattern(2000));
    const { free } = settings.usage();
    throws(() => settings.set("b", pattern(free - 13)), "FULL");
    settings.set("b", pattern(free - 14));
    const full = await fullSettings.openSettings(partition(await openFull(chip), 0, 0x2000));
    assert.deepEqual([settings.usage(), settings.usage().free], [await full.usage(), 0]);
    settings.delete("first");
    assert.deepEqual(settings.list(), ["b"]);
  });
});
