/** What a release stored must open, whole, in every later one. These expectations never change. */

import assert from "node:assert/strict";
import { openLog } from "spi-nor/log";
import { openMcuboot } from "spi-nor/mcuboot";
import { openUpdates } from "spi-nor/ota";
import { openSettings } from "spi-nor/settings";
import { blank } from "../support/rig.js";
import { HASHES, manifestOf, readLog, readSettings, regionRig } from "../support/storage.js";
import { frozenImage } from "./images.js";

const text = (string) => new Uint8Array(Buffer.from(string));

async function regionWith(name, sectors) {
  const { region, poke } = await regionRig("LE25S161", sectors);
  poke(0, frozenImage(name, region.size));
  return region;
}

describe("frozen images, format version 1", () => {
  it("log: short and long records, a clear, a cursor, a skipped page, a retired and a spare sector", async () => {
    const log = await openLog(await regionWith("log-v1", 5));
    const records = [
      { id: 20595, time: 2000, data: text("short") },
      { id: 20610, time: -0.5, data: text("fraction") },
      { id: 20654, time: 500, data: text("") },
      { id: 20664, time: 3000, data: blank(300) },
      { id: 20992, time: 4000, data: text("after a skip") },
      { id: 28752, time: 5000, data: blank(3900) },
    ];
    assert.deepEqual(await readLog(log, { onDamage: assert.fail }), records);
    const { maxErases, mostWorn, retired } = log.wear();
    assert.deepEqual([log.cursor, maxErases, mostWorn, retired], [20595, 1, 4, [1]]);
    records.push({ id: await log.append(text("later"), 6000), time: 6000, data: text("later") });
    assert.deepEqual(await readLog(log), records);
  });

  it("log: a suspect sector, whose failed write holds a whole record, and one that failed twice", async () => {
    const log = await openLog(await regionWith("log-v1-failures", 4));
    assert.deepEqual(await readLog(log, { onDamage: assert.fail }), [
      { id: 16464, time: 1000, data: text("before") },
      { id: 24656, time: 2000, data: text("moved") },
      { id: 24671, time: 3000, data: blank(200) },
    ]);
    assert.deepEqual(log.wear().retired, [1]);
    const sectors = [];
    for (let i = 0; i < 3; i++) sectors.push(((await log.append(blank(3900))) >> 12) % 4);
    assert.deepEqual(sectors, [3, 0, 2]);
  });

  it("settings: two generations, a change of several keys, and a deletion", async () => {
    const settings = await openSettings(await regionWith("settings-v1", 2));
    const entries = [
      ["", ""],
      ["__proto__", Uint8Array.of(0, 165, 255)],
      ["name", "größe 😀"],
    ];
    assert.deepEqual([await readSettings(settings), settings.damaged], [new Map(entries), 0]);
  });

  it("updates: a confirmed image, and another half received", async () => {
    const updates = await openUpdates(await regionWith("ota-v1", 6), HASHES);
    const sha256 = Buffer.from(HASHES.sha256(blank(5000))).toString("hex");
    const candidate = { ...manifestOf(blank(5000), "1.1.0"), sha256 };
    const confirmed = manifestOf(text("first image"), "1.0.0");
    const status = {
      state: "receiving",
      slot: 1,
      attempts: 0,
      received: 4096,
      candidate,
      confirmed,
      image: confirmed,
    };
    assert.deepEqual(updates.status(), status);
    assert.deepEqual(await updates.read(0, 11), text("first image"));
    assert.equal(await updates.begin(candidate), 4096);
    await updates.write(blank(904));
    await updates.finish();
  });

  it("MCUboot: an image half received", async () => {
    const mcuboot = await openMcuboot(await regionWith("mcuboot-v1", 5), HASHES);
    assert.equal(await mcuboot.begin(manifestOf(blank(5000), "2.0.0")), 4096);
  });
});

describe("frozen images, format version 2", () => {
  it("updates with one slot: an image half received, over the confirmed one", async () => {
    const region = await regionWith("ota-v2-one-slot", 5);
    const updates = await openUpdates(region, { ...HASHES, slots: 1 });
    const image = blank(9000);
    image.set(text("second image"));
    const candidate = manifestOf(image, "1.1.0");
    const confirmed = manifestOf(text("first image"), "1.0.0");
    const status = {
      state: "receiving",
      slot: 0,
      attempts: 0,
      received: 8192,
      candidate,
      confirmed,
    };
    assert.deepEqual([updates.status(), updates.capacity], [status, 12288]);
    assert.equal(await updates.begin(candidate), 8192);
    await updates.write(image.subarray(8192));
    await updates.finish();
    assert.deepEqual(await updates.read(0, 9000), image);
  });
});
