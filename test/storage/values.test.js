import assert from "node:assert/strict";
import { openLog } from "spi-nor/log";
import { openSettings } from "spi-nor/settings";
import { rejects } from "../support/rig.js";
import { fillSectors, readLog, readWithDamage, regionRig } from "../support/storage.js";

const eight = () => Uint8Array.of(1, 2, 3, 4, 5, 6, 7, 8).buffer;
/** Each value, and the bytes that it stands for. */
const DATA = [
  ["aé€😀", [0x61, 0xc3, 0xa9, 0xe2, 0x82, 0xac, 0xf0, 0x9f, 0x98, 0x80]],
  ["", []],
  [[], []],
  [
    [0, 165, 255],
    [0, 165, 255],
  ],
  [eight(), [1, 2, 3, 4, 5, 6, 7, 8]],
  [new SharedArrayBuffer(2), [0, 0]],
  [new Uint8Array(eight(), 6), [7, 8]],
  [Buffer.from("ab"), [0x61, 0x62]],
  [Int8Array.of(-1), [255]],
  [new Uint16Array(eight(), 2, 2), [3, 4, 5, 6]],
  [new Uint16Array(eight(), 2, 0), []],
  [new Float32Array(eight(), 4), [5, 6, 7, 8]],
  [new BigInt64Array(eight()), [1, 2, 3, 4, 5, 6, 7, 8]],
  [new DataView(eight(), 1, 3), [2, 3, 4]],
].map(([value, bytes]) => [value, Uint8Array.from(bytes)]);
const VALUES = [0, -1.5, false, null, "", 'é"😀', [], [1, [2]], { a: { b: null } }];

const newRegion = async () => (await regionRig("LE25S161", 4)).region;
const dataOf = (records) => records.map((record) => record.data);

describe("everyday values in the log", () => {
  it("takes every kind of data, singly and in a batch", async () => {
    const log = await openLog(await newRegion());
    for (const [value] of DATA) await log.append(value);
    await log.appendBatch(DATA.map(([data]) => ({ data })));
    assert.deepEqual(
      dataOf(await readLog(log)),
      [...DATA, ...DATA].map(([, bytes]) => bytes),
    );
  });

  it("counts a text's length in bytes", async () => {
    const log = await openLog(await newRegion());
    await log.append("é".repeat(1967));
    await rejects(log.append("é".repeat(1968)), "RANGE");
  });

  it("stores JSON as text, and gives it as bytes, text or values", async () => {
    const log = await openLog(await newRegion());
    for (const [time, value] of VALUES.entries()) await log.appendJSON(value, time);
    const texts = VALUES.map((value) => JSON.stringify(value));
    const bytes = texts.map((text) => new TextEncoder().encode(text));
    for (const [as, all] of Object.entries({ bytes, text: texts, json: VALUES })) {
      assert.deepEqual(dataOf(await readLog(log, { as })), all);
      const range = { as, fromTime: 2, toTime: 4, newestFirst: true };
      assert.deepEqual(dataOf(await readLog(log, range)), all.slice(2, 5).reverse());
    }
  });

  it("fails on a record that is not JSON, unless onDamage hears of it", async () => {
    const log = await openLog(await newRegion());
    const ids = await log.appendBatch(["1", "{", [0xff], "2"].map((data) => ({ data })));
    await rejects(readLog(log, { as: "json" }), "CORRUPT", new RegExp(`${ids[1]}`));
    const { records, damage } = await readWithDamage(log, { as: "json" });
    assert.deepEqual([dataOf(records), damage], [[1, 2], ids.slice(1, 3)]);
  });
});

describe("for await", () => {
  it("walks what forEach visits, while the loop uses the log", async () => {
    const log = await openLog(await newRegion());
    const written = await fillSectors(log, 2.2);
    for (const range of [
      undefined,
      { newestFirst: true, toId: written[70].id },
      { fromTime: 30, toTime: 45, timesRise: true, as: "text" },
      { fromId: 1e9 },
    ]) {
      const expected = await readLog(log, range);
      const found = [];
      for await (const record of log.records(range)) {
        if (found.push(record) % 20 === 0) await log.append("meanwhile", 1000);
      }
      assert.deepEqual(found, expected);
    }
  });

  it("may be left early, and calls of next that overlap stay in order", async () => {
    const log = await openLog(await newRegion());
    const written = await fillSectors(log, 3 / 38);
    for await (const record of log.records()) {
      assert.deepEqual(record, written[0]);
      break;
    }
    const records = log.records();
    assert.deepEqual(await Promise.all(Array.from({ length: 5 }, () => records.next())), [
      ...written.map((value) => ({ value, done: false })),
      ...Array(2).fill({ value: undefined, done: true }),
    ]);
  });

  it("passes over what the ring overwrites meanwhile, and says where", async () => {
    const log = await openLog(await newRegion());
    const written = await fillSectors(log, 4);
    const found = [];
    const lost = [];
    for await (const record of log.records({ onDamage: (id) => lost.push(id) })) {
      if (found.push(record) === 1) await fillSectors(log, 2, 1000);
    }
    const early = found.length - 76;
    assert.deepEqual(found, [...written.slice(0, early), ...written.slice(76)]);
    assert.deepEqual(lost, [written[early].id, written[38].id - 80]);
  });
});

describe("everyday values in the settings", () => {
  it("takes every kind of data, and gives back text as text", async () => {
    const settings = await openSettings(await newRegion());
    for (const [value, bytes] of DATA) {
      await settings.set("a", value);
      await settings.update([["b", value]]);
      for (const key of "ab")
        assert.deepEqual(await settings.get(key), typeof value === "string" ? value : bytes);
    }
  });

  it("stores JSON as text, and parses text or bytes", async () => {
    const settings = await openSettings(await newRegion());
    assert.equal(await settings.getJSON("a"), undefined);
    for (const value of VALUES) {
      await settings.setJSON("a", value);
      assert.deepEqual(await settings.getJSON("a"), value);
      assert.equal(await settings.get("a"), JSON.stringify(value));
    }
    await settings.set("a", Buffer.from("[1]"));
    assert.deepEqual(await settings.getJSON("a"), [1]);
    await settings.set("name", "plain text");
    await rejects(settings.getJSON("name"), "CORRUPT", /name/);
  });
});
