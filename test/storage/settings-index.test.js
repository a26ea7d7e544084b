import assert from "node:assert/strict";
import { crc32 } from "node:zlib";
import { openSettings } from "spi-nor/settings";
import { pattern } from "../support/rig.js";
import { readSettings, regionRig } from "../support/storage.js";
import { watchedRegion } from "./regions.js";

const keyOf = (i) => `key ${String(i).padStart(4, "0")}`;
/** A record of one such key and a value of 8 bytes. */
const RECORD = 13 + 8 + 8;

/** Each key gets a record of its own. */
async function storeOf(count, sectors) {
  const setup = await watchedRegion(sectors);
  const settings = await openSettings(setup.region);
  for (let i = 0; i < count; i++) await settings.set(keyOf(i), pattern(8, i));
  setup.bytesRead = async (call) => {
    setup.reads.length = 0;
    await call();
    return setup.reads.reduce((sum, length) => sum + length, 0);
  };
  return Object.assign(setup, { settings });
}

describe("the settings' index", () => {
  it("lets get read one record, and nothing for a key that is absent", async () => {
    const { region, reads } = await storeOf(300, 6);
    const settings = await openSettings(region);
    for (const i of [0, 150, 299, 300]) {
      reads.length = 0;
      assert.deepEqual(await settings.get(keyOf(i)), i < 300 ? pattern(8, i) : undefined);
      assert.deepEqual(reads, i < 300 ? [RECORD] : []);
    }
  });

  it("makes ten times the keys cost ten times the reading", async () => {
    const costs = [];
    for (const scale of [1, 10]) {
      const { chip, region, settings, bytesRead } = await storeOf(100 * scale, 2 * scale);
      const cost = { open: await bytesRead(() => openSettings(region)) };
      cost.list = await bytesRead(() => settings.list());
      chip.resetStats();
      for (let i = 0; !chip.stats.erases; i++)
        cost.compaction = await bytesRead(() => settings.set("pad", pattern(300, i)));
      costs.push(cost);
    }
    for (const [what, small] of Object.entries(costs[0]))
      assert.ok(costs[1][what] <= 10.5 * small, `${what}: ${small}, then ${costs[1][what]} bytes`);
  });

  it("tells keys with one CRC-32 apart, through deletions, compactions and restarts", async () => {
    // Texts of one length and one CRC can stand for each other anywhere in a longer text.
    const twins = ["komsbzrz", "bpmjeykt"];
    const keys = twins.flatMap((first) => twins.map((second) => first + second));
    assert.equal(new Set(keys.map((key) => crc32(key))).size, 1);
    const { region, restart } = await regionRig("LE25S161", 2);
    let settings = await openSettings(region);
    const model = new Map();
    for (let i = 0; i < 60; i++) {
      const changes = [keys[i % 4], keys[(i >> 2) % 4]].map((key, n) => [
        key,
        (i + n) % 3 ? pattern(200, 2 * i + n) : undefined,
      ]);
      await settings.update(changes);
      for (const [key, value] of changes) model[value ? "set" : "delete"](key, value);
      if (i % 7 === 0) settings = await openSettings(await restart());
      for (const key of keys) assert.deepEqual(await settings.get(key), model.get(key));
      assert.deepEqual(await settings.list(), [...model.keys()].sort());
    }
  });

  for (const [name, call] of Object.entries({
    get: (settings) => settings.get("b"),
    list: (settings) => settings.list(),
    "a change of that key": (settings) => settings.set("b", "old"),
    "a compaction": (settings) => settings.set("a", pattern(3000)),
  })) {
    it(`gives way to the flash when ${name} meets damage that came after opening`, async () => {
      const { region, restart, dump, flip } = await regionRig("LE25S161", 2);
      const settings = await openSettings(region);
      await settings.set("a", pattern(3000, 2));
      for (const value of ["old", "damaged"]) await settings.set("b", value);
      await settings.set("c", "kept");
      flip(Buffer.from(dump()).indexOf("damaged"));
      await call(settings);
      for (const handle of [settings, await openSettings(await restart())]) {
        const found = await readSettings(handle);
        assert.deepEqual([found.size, found.get("b"), found.get("c")], [3, "old", "kept"]);
      }
    });
  }
});
