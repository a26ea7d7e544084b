import assert from "node:assert/strict";
import { partition } from "spi-nor";
import { LEGACY_CHIPS } from "spi-nor/chips/legacy";
import { openLog } from "spi-nor/log";
import { protection } from "spi-nor/protection";
import { openSettings } from "spi-nor/settings";
import { sfdp } from "spi-nor/sfdp";
import { sfdpTable, smallPart } from "../emulator/tables.js";
import {
  blank,
  CHIPS,
  dip,
  emulate,
  KiB,
  open,
  pattern,
  rejects,
  rig,
  send,
} from "../support/rig.js";
import { modelOf } from "./parts.js";

const LEGACY = { chips: LEGACY_CHIPS };
const POWER_UP_PROTECTED = /^(SST25|AT25DF)/;

describe("parts without SFDP", () => {
  for (const { name } of LEGACY_CHIPS) {
    it(`finds, erases, writes and reads the ${name}, at its slowest`, async () => {
      const emulator = { timing: "maximum", poweredUp: false };
      const { chip, flash } = await rig(name, { ...LEGACY, hz: 50e6, emulator });
      assert.deepEqual([flash.chip.name, flash.size], [name, chip.size]);
      if (POWER_UP_PROTECTED.test(name)) {
        await rejects(flash.write(0, pattern(1)), "PROTECTED");
        await protection(flash).unprotect();
      }
      const at = chip.size - 68 * KiB;
      chip.poke(at - 1, new Uint8Array(68 * KiB + 1));
      await flash.erase(at, 68 * KiB);
      assert.deepEqual(chip.peek(at - 1, 68 * KiB + 1), blank(68 * KiB + 1).fill(0, 0, 1));
      await flash.write(at + 201, pattern(300));
      if (flash.chip.wake) await flash.sleep();
      assert.deepEqual(await flash.read(at + 201, 300), pattern(300));
      await flash.erase(0, chip.size);
      assert.deepEqual(chip.peek(at - 1, 600), blank(600));
    });
  }

  it("have IDs of their own, and are found only when they are asked for", async () => {
    const ids = [...CHIPS, ...LEGACY_CHIPS].map(({ id }) => id.join());
    assert.equal(new Set(ids).size, ids.length);
    await rejects(open(emulate("W25Q16BV"), { discover: sfdp }), "UNKNOWN_CHIP", /ef4015/);
  });

  it("give way to the SFDP table of a later part with the same ID", async () => {
    const both = { ...LEGACY, discover: sfdp };
    const later = modelOf(0xef4015, sfdpTable(smallPart(2048 * KiB)));
    const nameOf = async (model, options) => (await open(emulate(model), options)).chip.name;
    assert.equal(await nameOf(later, both), "SFDP chip ef4015");
    assert.equal(await nameOf(later, LEGACY), "W25Q16BV");
    for (const { name } of LEGACY_CHIPS) assert.equal(await nameOf(name, both), name);
  });

  it("see CMP, and keep QE through unprotect", async () => {
    for (const name of ["W25Q32BV", "GD25Q16B"]) {
      const { chip, flash } = await rig(name, { ...LEGACY, emulator: { status: 0x4200 } });
      await rejects(flash.write(0, pattern(1)), "PROTECTED");
      await protection(flash).unprotect();
      dip(chip);
      assert.equal(chip.status, 0x200);
    }
  });

  for (const name of ["SST25VF016B", "AT25DF041A"]) {
    it(`keep a log and settings on the ${name}, which a dip protects again`, async () => {
      const { chip, flash, clock } = await rig(name, LEGACY);
      const openBoth = async () => [
        await openLog(partition(flash, 0, 16 * KiB)),
        await openSettings(partition(flash, 16 * KiB, 8 * KiB)),
      ];
      await protection(flash).unprotect();
      let [log, settings] = await openBoth();
      clock.resetLongestBlock();
      for (let i = 0; i < 20; i++) await log.append(pattern(250, i));
      await settings.set("name", "x".repeat(300));
      assert.ok(clock.longestBlock < 10e3, `a turn took ${clock.longestBlock} µs`);

      dip(chip);
      assert.equal((await protection(flash).read()).length, chip.size);
      await rejects(log.append(pattern(250)), "PROTECTED");
      await protection(flash).unprotect();
      await log.append(pattern(250, 20));

      [log, settings] = await openBoth();
      const records = [];
      await log.forEach(({ data }) => void records.push(data.slice()));
      assert.deepEqual(
        records,
        Array.from({ length: 21 }, (_, i) => pattern(250, i)),
      );
      assert.deepEqual([await settings.get("name"), log.wear().retired], ["x".repeat(300), []]);
    });
  }

  it("unlock an AT25DF whatever the level of WP, unless SPRL bars it", async () => {
    for (const level of [0, 1]) {
      const { chip, flash } = await rig("AT25DF321A", LEGACY);
      chip.pins.wp.write(level);
      await protection(flash).unprotect();
      assert.deepEqual(await protection(flash).read(), { address: 0, length: 0, lock: "none" });
    }
    const { chip, flash } = await rig("AT25DF321A", { ...LEGACY, emulator: { status: 0x8c } });
    await rejects(protection(flash).unprotect(), "PROTECTED");
    assert.equal(chip.status & 0x8c, 0x8c);
    await protection(flash).lock("none");
    await protection(flash).unprotect();
    await flash.write(0, pattern(1), { verify: true });
  });

  it("know each area that the SST25VF016B can protect", async () => {
    const { chip, flash } = await rig("SST25VF016B", LEGACY);
    const areas = protection(flash).areas();
    assert.equal(areas.length, 7);
    for (const { address, length } of areas.slice(1, -1)) {
      await protection(flash).protect(address, length, { volatile: true });
      await flash.write(address - 1, pattern(1), { verify: true });
      send(chip, [0x06], [0x02, address >> 16, 0, 0, 0], [0x04]);
      assert.deepEqual(
        chip.breaches.splice(0).map(({ kind }) => kind),
        ["protected"],
      );
    }
  });
});
