import assert from "node:assert/strict";
import { crc32 } from "node:zlib";
import fc from "fast-check";
import { partition } from "spi-nor";
import { openLog } from "spi-nor/log";
import { formatSettings, openSettings } from "spi-nor/settings";
import { assertUnchanged, NAMES, pattern, rejects } from "../support/rig.js";
import { readSettings, regionRig } from "../support/storage.js";

describe("settings", () => {
  for (const name of NAMES) {
    it(`${name}: acts as a map, for any key and value, across restarts`, async () => {
      const text = fc.oneof(
        fc.constantFrom("", "__proto__", "constructor", "é€😀", "\0", "\ud800"),
        fc.string({ unit: "binary", maxLength: 3 }),
      );
      const value = fc.oneof(
        text,
        fc.uint8Array({ maxLength: 200, size: "max" }),
        fc.constant(undefined),
      );
      const updates = fc.array(fc.array(fc.tuple(text, value), { maxLength: 4 }), {
        maxLength: 60,
        size: "max",
      });
      const property = fc.asyncProperty(updates, async (list) => {
        const { region, restart } = await regionRig(name, 4);
        let settings = await openSettings(region);
        const model = new Map();
        for (const changes of list) {
          await settings.update(changes);
          for (const [key, content] of changes)
            model[content === undefined ? "delete" : "set"](key, content);
          if (changes.length === 4) settings = await openSettings(await restart());
        }
        assert.deepEqual(await readSettings(settings), model);
      });
      await fc.assert(property, { seed: 6, numRuns: 15 });
    });
  }

  it("stores text as UTF-8 and lists keys in that order", async () => {
    const { region, dump } = await regionRig("LE25S161", 2);
    const settings = await openSettings(region);
    for (const key of ["😀", "\uffff", "b", "a"]) await settings.set(key, "é€");
    assert.deepEqual(await settings.list(), ["a", "b", "\uffff", "😀"]);
    assert.ok(Buffer.from(dump()).includes("😀é€"));
  });

  it("writes nothing for an unchanged value, an absent key or bad input", async () => {
    const { chip, region, restart } = await regionRig("LE25S161", 2);
    await (
      await openSettings(region)
    ).update([
      ["a", "1"],
      ["b", pattern(3)],
    ]);
    chip.resetStats();
    const settings = await openSettings(await restart());
    await settings.set("a", "1");
    await settings.update([
      ["a", "2"],
      ["b", pattern(3)],
      ["a", "1"],
    ]);
    await settings.delete("c");
    for (const [key, value] of [
      [1, "x"],
      ["a", 1],
      ["a", null],
      ["a", undefined],
    ])
      await rejects(settings.set(key, value), "ARGUMENT");
    await rejects(settings.update({ a: "3" }), "ARGUMENT");
    await rejects(settings.update(["ab"]), "ARGUMENT");
    await rejects(settings.set("é".repeat(128), "x"), "RANGE");
    await rejects(
      settings.update([
        ["a", "3"],
        ["b", new Uint8Array(70000)],
      ]),
      "RANGE",
    );
    assertUnchanged(chip);
    await settings.set("a", Uint8Array.of(0x31));
    assert.deepEqual(await settings.get("a"), Uint8Array.of(0x31));
  });

  it("wears its sectors evenly", async () => {
    const { region, erases } = await regionRig("LE25S161", 4);
    const settings = await openSettings(region);
    await settings.set("constant", "kept");
    for (let i = 0; i < 500; i++) await settings.set("counter", pattern(100, i));
    assert.ok(Math.min(...erases()) >= 3 && Math.max(...erases()) - Math.min(...erases()) <= 1);
    assert.equal(await settings.get("constant"), "kept");
  });

  it("refuses with FULL and changes nothing, but still deletes", async () => {
    const { chip, region } = await regionRig("LE25S161", 2);
    const settings = await openSettings(region);
    const fillUp = async () => {
      for (let i = 0; ; i++) await settings.update([0, 1, 2, 3].map((n) => [`${i}.${n}`, "v"]));
    };
    await rejects(fillUp(), "FULL");
    const keys = await settings.list();
    chip.resetStats();
    await rejects(settings.set(keys[0], pattern(100)), "FULL");
    assertUnchanged(chip);
    for (const key of keys.slice(0, 12)) await settings.delete(key);
    await settings.set("room", pattern(100));
    assert.deepEqual(await settings.list(), [...keys.slice(12), "room"]);
  });

  it("loses only the change that a flipped bit touches, and counts it", async () => {
    const { region, restart, dump, poke, flip } = await regionRig("LE25S161", 2);
    const settings = await openSettings(region);
    for (const key of "abc") await settings.set(key, key);
    const image = dump();
    for (let address = 0; address < 65; address++) {
      flip(address);
      const reopened = await openSettings(await restart());
      const offset = (address - 20) % 15;
      const hit =
        address >= 20 && offset !== 1 && offset !== 2 ? "abc"[Math.floor((address - 20) / 15)] : "";
      assert.deepEqual(
        [...(await readSettings(reopened)).values()].join(""),
        "abc".replace(hit, ""),
      );
      assert.equal(reopened.damaged, hit ? 1 : 0);
      poke(0, image);
    }
  });

  it("moves to the other bank when a write fails, and stays readable when both do", async () => {
    const { chip, region, offset, restart } = await regionRig("LE25S161", 2);
    const settings = await openSettings(region);
    await settings.set("a", "1");
    chip.wearOut(offset + 40, 8, { stuckAt: 1, bits: 60 });
    await settings.set("b", new Uint8Array(40));
    chip.wearOut(offset + 4096 + 100, 8, { stuckAt: 1, bits: 60 });
    await rejects(settings.set("c", new Uint8Array(40)), "VERIFY");
    assert.deepEqual(await (await openSettings(await restart())).list(), ["a", "b"]);
  });

  it("works on with a cell that no longer erases", async () => {
    const { chip, region, offset, restart, poke } = await regionRig("GPR25L1603E", 2);
    poke(8000, new Uint8Array(1));
    chip.wearOut(offset + 8000, 1);
    let settings = await formatSettings(region);
    for (let i = 0; i < 200; i++) {
      await settings.set("value", pattern(100, i));
      if (i % 45 === 0) settings = await openSettings(await restart());
      assert.deepEqual(await settings.get("value"), pattern(100, i));
    }
  });

  it("reads from a read-only partition, blank or not", async () => {
    const { region } = await regionRig("LE25S161", 2);
    const view = partition(region, 0, region.size, { readOnly: true });
    assert.deepEqual(await (await openSettings(view)).list(), []);
    await (await openSettings(region)).set("a", "1");
    const settings = await openSettings(view);
    await rejects(settings.set("a", "2"), "PROTECTED");
    assert.equal(await settings.get("a"), "1");
  });

  it("leaves other data and a newer format alone until it is formatted", async () => {
    const newer = async ({ region, dump, poke }) => {
      await openSettings(region);
      const header = Buffer.from(dump().subarray(0, 16));
      header[3] = 2;
      header.writeUInt32BE(crc32(header.subarray(0, 12)), 12);
      poke(0, header);
    };
    for (const [prepare, code] of [
      [({ region }) => openLog(region), "CORRUPT"],
      [({ poke }) => poke(8000, pattern(2)), "CORRUPT"],
      [newer, "UNSUPPORTED"],
    ]) {
      const setup = await regionRig("LE25S161", 2);
      await prepare(setup);
      setup.chip.resetStats();
      await rejects(openSettings(setup.region), code);
      assertUnchanged(setup.chip);
      assert.deepEqual(await (await formatSettings(setup.region)).list(), []);
    }
  });
});
