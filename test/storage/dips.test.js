import assert from "node:assert/strict";
import { formatLog, openLog } from "spi-nor/log";
import { openSettings } from "spi-nor/settings";
import { blank, pattern } from "../support/rig.js";
import { fillSectors, readLog, readSettings, regionRig } from "../support/storage.js";
import { dipIn, unlessAway } from "./regions.js";

/** The others can read as whole and turn weak later, which no reading can tell. */
const TEARS = ["none", "all", "subset", "prefix", "looks-untouched"];

/** Gives a list that grows by each operation from now on. */
function watchOperations(chip) {
  const operations = [];
  const planned = chip.onOperation;
  chip.onOperation = (operation) => (operations.push(operation), planned(operation));
  return operations;
}

describe("a dip in the chip's supply, which the host outlives", () => {
  for (const sectors of [2, 4]) {
    it(`fails no append and retires nothing in a log of ${sectors} sectors`, async () => {
      for (let number = 0, struck = true; struck; number++) {
        for (const tear of TEARS) {
          const { chip, region, restart } = await regionRig("LE25S161", sectors);
          const log = await openLog(region);
          const written = await fillSectors(log, 0.9);
          const end = dipIn(chip, [number], { tear });
          written.push(...(await fillSectors(log, 0.2, 100)));
          struck = end();
          const found = await readLog(await openLog(await restart()), { onDamage: assert.fail });
          // With two sectors, leaving one early drops the other.
          const kept = sectors > 2 ? written.length : Math.max(found.length, 4);
          assert.deepEqual(found, written.slice(-kept), `${number}, ${tear}`);
          assert.deepEqual(log.wear().retired, []);
        }
      }
    });
  }

  it("leaves a sector in use for the laps that follow", async () => {
    const { chip, region, restart } = await regionRig("LE25S161", 3);
    let log = await openLog(region);
    await fillSectors(log, 0.5);
    const end = dipIn(chip, [0], { tear: "prefix" });
    await log.append(pattern(100), 0);
    assert.equal(end(), 1);
    log = await openLog(await restart());
    await fillSectors(log, 3);
    const written = await fillSectors(log, 3);
    assert.deepEqual((await readLog(log)).slice(-76), written.slice(-76));
    assert.equal(new Set((await readLog(log)).map(({ id }) => id >> 12)).size, 3);
  });

  it("shows no record twice after six of them in one lap", async () => {
    const { chip, region, restart } = await regionRig("LE25S161", 16);
    const log = await openLog(region);
    const written = await fillSectors(log, 0.1);
    for (let i = 1; i <= 6; i++) {
      const end = dipIn(chip, [1], { tear: "none" });
      written.push(...(await fillSectors(log, 0.2, 100 * i)));
      assert.equal(end(), 1);
    }
    assert.deepEqual(await readLog(await openLog(await restart())), written);
  });

  it("does not let a log that refuses overwrite what is not uploaded", async () => {
    const { chip, region } = await regionRig("LE25S161", 3);
    const log = await openLog(region, { whenFull: "refuse" });
    for (let i = 0; i < 2; i++) {
      await log.append(pattern(10), 0);
      const end = dipIn(chip, [1], { tear: "prefix" });
      await log.clear();
      assert.equal(end(), 1);
    }
    const kept = [];
    const full = (error) => assert.equal(error.code, "FULL");
    for (let i = 0; i < 6; i++) {
      await log.append(pattern(3000), 0).then((id) => kept.push(id), full);
      if (i > 1) await log.eraseAhead().catch(full);
    }
    assert.ok(kept.length > 0);
    assert.deepEqual(
      (await readLog(log)).map(({ id }) => id),
      kept,
    );
  });

  for (const floating of [0, 1]) {
    it(`never passes for a write while SO floats to ${floating}, however long it lasts`, async () => {
      for (let duration = 0; duration < 1500; duration += 150) {
        for (let number = 0; number < 5; number++) {
          const options = { emulator: { floating }, hz: 1e6 };
          const { chip, region, restart } = await regionRig("LE25S161", 3, options);
          const log = await openLog(region);
          const written = await fillSectors(log, 1 / 38);
          const data = new Uint8Array(600);
          const end = dipIn(chip, [number], { after: 1, duration, tear: "none" });
          const id = await unlessAway(log.append(data, 7));
          assert.equal(end(), 1);
          if (id) written.push({ id, time: 7, data });
          written.push(...(await fillSectors(log, 1 / 38, 8)));
          const found = await readLog(await openLog(await restart()));
          assert.deepEqual(found, written, `${number}, ${duration} µs`);
        }
      }
    });
  }

  it("hides no record if it falls inside a read", async () => {
    const { chip, region, restart } = await regionRig("TH25D-20LA", 2);
    await fillSectors(await openLog(region), 0.1);
    // Each start after a batch skips the rest of a page, and a torn record leaves a longer gap.
    const first = await openLog(await restart());
    chip.onOperation = ({ length }) => length > 1 && chip.cutPowerAfter(100, "all");
    await unlessAway(first.append(pattern(1500), 0));
    chip.onOperation = undefined;
    const log = await openLog(await restart());
    await fillSectors(log, 0.2, 10);
    const all = await readLog(log);
    const start = chip.clock.now();
    await readLog(log);
    for (let after = chip.clock.now() - start; after > 0; after -= 20) {
      const end = dipIn(chip, [], {});
      const cancel = chip.dipPower({ after, duration: 0 });
      assert.deepEqual((await unlessAway(readLog(log))) ?? all, all, `after ${after} µs`);
      cancel();
      end();
      await region.read(0, 1);
    }
  });

  it("fails no change of the settings, whether that is appended or compacts", async () => {
    for (const length of [10, 1500]) {
      for (let number = 0, struck = true; struck; number++) {
        for (const tear of TEARS) {
          const { chip, region, restart } = await regionRig("LE25S161", 2);
          const settings = await openSettings(region);
          await settings.set("kept", "as it was");
          for (const seed of [1, 2]) await settings.set("value", pattern(1500, seed));
          const end = dipIn(chip, [number], { tear });
          await settings.set("value", pattern(length));
          struck = end();
          const state = new Map(Object.entries({ kept: "as it was", value: pattern(length) }));
          assert.deepEqual(await readSettings(settings), state);
          assert.deepEqual(await readSettings(await openSettings(await restart())), state);
        }
      }
    }
  });

  it("does not keep the settings from deciding, as they open, a change that a cut has torn", async () => {
    for (let number = 0, struck = true; struck; number++) {
      const { chip, region, restart } = await regionRig("LE25S161", 2);
      const settings = await openSettings(region);
      await settings.set("kept", "as it was");
      // The third program is the first byte of the mark.
      let count = 0;
      chip.onOperation = () => ++count === 3 && chip.cutPowerAfter(50, "weak");
      await unlessAway(settings.set("torn", "there or not"));
      chip.onOperation = undefined;
      const again = await restart();
      const end = dipIn(chip, [number], { tear: "none" });
      const state = await readSettings(await openSettings(again));
      struck = end();
      chip.onOperation = () => assert.fail(`a dip in operation ${number} left a repair undone`);
      assert.deepEqual(await readSettings(await openSettings(await restart())), state);
    }
  });

  it("in both erases of a bank does not let part of a failed update come into force", async () => {
    const { chip, region, restart, dump, poke } = await regionRig("LE25S161", 2);
    const settings = await openSettings(region);
    await settings.set("kept", "as it was");
    for (const seed of [1, 2, 3]) await settings.set("long", pattern(1200, seed));
    // This one compacts, and is cut before the new bank has its header.
    chip.onOperation = ({ kind, address }) =>
      kind === "program" && address % 4096 === 0 && chip.cutPowerAfter(1, "none");
    await unlessAway(settings.update(["first", "second"].map((key) => [key, pattern(300)])));
    chip.onOperation = undefined;
    const again = await openSettings(await restart());
    // What a torn erase can leave: the last of those records.
    const second = Buffer.from(dump()).indexOf("second") - 9;
    poke(4096, blank(second - 4096));

    const end = dipIn(chip, [0, 1], { tear: "none" });
    await again.set("long", pattern(1200, 4));
    assert.equal(end(), 2);
    assert.deepEqual(await (await openSettings(await restart())).list(), ["kept", "long"]);
  });

  it("in the mark that gives up a sector erased ahead does not let a torn erase pass for sound", async () => {
    const { chip, region, restart, offset } = await regionRig("LE25S161", 4);
    const log = await openLog(region);
    await fillSectors(log, 0.1);
    await log.eraseAhead();
    // The first dip fails the append, which gives up the spare. The second spoils that mark.
    const end = dipIn(chip, [0, 1], { tears: ["none", "prefix"] });
    const dips = chip.onOperation;
    chip.onOperation = (it) => (it.kind === "erase" ? chip.cutPowerAfter(1, "none") : dips(it));
    await unlessAway(log.append(pattern(16), 0));
    assert.equal(end(), 2);

    const again = await openLog(await restart());
    const erases = chip.eraseCount(offset + 4096);
    const { id } = (await fillSectors(again, 1, 100)).at(-1);
    assert.deepEqual([(id >> 12) % 4, chip.eraseCount(offset + 4096)], [1, erases + 1]);
  });

  it("in a record's claim does not let the rest go out, to be torn unseen", async () => {
    const { chip, region, restart, offset } = await regionRig("LE25S161", 3);
    const id = await (await openLog(region)).append(pattern(40), 0);
    const log = await openLog(await restart());
    const end = dipIn(chip, [0], { tear: "none" });
    const programs = watchOperations(chip);
    await log.append(pattern(40), 0);
    assert.equal(end(), 1);
    const [claim] = programs;
    assert.deepEqual([claim.address - offset, claim.length], [(id % 4096) + 50, 1]);
    assert.ok(!programs.some(({ address }) => address === claim.address + 1));
  });

  it("in a record's first page does not let the second go out, to be torn unseen", async () => {
    const { chip, region, offset } = await regionRig("LE25S161", 3);
    const log = await openLog(region);
    // This ends 20 bytes before a page does, with a record that needs no claim after it.
    const { id } = (await fillSectors(log, 4 / 38)).at(-1);
    await log.append(pattern(246 - ((id + 104 + 20) % 256)), 0);
    const end = dipIn(chip, [0], { tear: "none" });
    const programs = watchOperations(chip);
    await log.append(pattern(40), 0);
    assert.equal(end(), 1);
    const [first] = programs;
    assert.deepEqual([(first.address - offset) % 256, first.length], [236, 20]);
    assert.ok(!programs.some(({ address }) => address === first.address + 20));
  });

  for (const tear of ["none", "prefix"]) {
    it(`in any two operations of a format leaves all of the log or none (${tear}, none)`, async () => {
      for (let first = 0, struck = 2; struck; first++) {
        for (let gap = 1; gap < 5; gap++) {
          const { chip, region, restart } = await regionRig("LE25S161", 4);
          const written = await fillSectors(await openLog(region), 2.9);
          const end = dipIn(chip, [first, first + gap], { tears: [tear, "none"] });
          const done = await formatLog(region).catch(({ code }) => assert.equal(code, "VERIFY"));
          struck = end();
          const corrupt = ({ code }) => (
            assert.deepEqual([code, done], ["CORRUPT", undefined]),
            []
          );
          const found = await openLog(await restart()).then(readLog, corrupt);
          assert.deepEqual(found, found.length && !done ? written : [], `${first}, ${gap}`);
        }
      }
    });
  }

  it("does not make a new log write over a header that an earlier cut has torn", async () => {
    const { chip, region, restart, dump } = await regionRig("LE25S161", 2);
    chip.onOperation = () => chip.cutPowerAfter(100, "prefix");
    await unlessAway(openLog(region));
    assert.deepEqual([dump()[0], dump()[63]], [0x53, 0xff]);
    const again = await restart();
    const end = dipIn(chip, [0], { tear: "none" });
    await openLog(again);
    assert.deepEqual([end(), chip.breaches], [1, []]);
  });
});
