import assert from "node:assert/strict";
import { useLanes } from "spi-nor/lanes";
import { protection } from "spi-nor/protection";
import { parseSfdp } from "spi-nor/sfdp";
import { sfdpTable, shortened, smallPart, sst26Table } from "../emulator/tables.js";
import { blank, dip, emulate, KiB, open, pattern, rejects, rig, send } from "../support/rig.js";
import { DISCOVER, MiB, modelOf } from "./parts.js";

const BP0 = 0x04;
const QE = 0x200;
const CMP = 0x4000;

const withMethod = (method) =>
  sfdpTable({ ...smallPart(4 * MiB), 15: 0xff0df719 | (method << 20) });
const short = (size) => shortened(sfdpTable(smallPart(size)));

describe("SFDP: the second status register", () => {
  const parts = {
    "the AT25QL128A's kind, method 1": [0x1f4216, withMethod(1)],
    "an unknown maker's, method 4": [0x123416, withMethod(4)],
    "an unknown maker's, method 5": [0x123416, withMethod(5)],
    "an unknown maker's, method 6": [0x123416, withMethod(6)],
    "the GD25Q32C": [0xc84016, short(4 * MiB)],
    "the GD25Q16C": [0xc84015, short(2 * MiB)],
    "the GD25LQ32": [0xc86016, short(4 * MiB)],
    "the W25Q32FV": [0xef4016, short(4 * MiB)],
    "the P25Q16H": [0x856015, short(2 * MiB)],
    "the ZD25Q16": [0xba6015, short(2 * MiB)],
    "the XT25F32B": [0x0b4016, short(4 * MiB)],
  };
  for (const [name, [id, table]] of Object.entries(parts)) {
    it(`sees CMP on ${name}, and unprotect keeps QE`, async () => {
      for (const bits of [BP0, CMP, CMP | BP0]) {
        const emulator = { status: QE | bits };
        const { chip, flash } = await rig(modelOf(id, table), { ...DISCOVER, emulator });
        assert.equal((await protection(flash).read()).length, chip.size);
        await rejects(flash.write(0, pattern(1)), "PROTECTED");
        await protection(flash).unprotect();
        dip(chip);
        assert.equal(chip.status, QE);
        await flash.write(0, pattern(1), { verify: true });
      }
    });
  }

  it("sets QE by each method that it can read back", async () => {
    for (const method of [1, 2, 4, 5, 6]) {
      const emulator = { status: BP0, image: pattern(9) };
      const model = modelOf(0x123416, withMethod(method));
      const { chip, flash } = await rig(model, { ...DISCOVER, lanes: 4, emulator });
      assert.equal((await useLanes(flash)).read, 4);
      assert.deepEqual(await flash.read(0, 9), pattern(9));
      assert.equal(chip.status, BP0 | (method === 2 ? 0x40 : QE));
    }
  });

  it("is not asked of Macronix, ISSI and Micron parts, where 35h changes the protocol", () => {
    for (const id of [0xc22016, 0x9d6016, 0x20ba16, 0x123416]) {
      assert.equal(parseSfdp(short(4 * MiB), id).statusHigh, undefined);
    }
  });

  it("takes S6 for BP3 on a Micron part, and S14 for no CMP on a GD25Q256", () => {
    assert.equal(parseSfdp(short(4 * MiB), 0x20ba16).protection.mask, 0x7c);
    assert.equal(parseSfdp(sfdpTable({ 15: 0xff700000 }), 0x2c5b1a).protection.mask, 0x7c);
    assert.equal(parseSfdp(sfdpTable(), 0xc84019).protection.mask, 0x3c);
  });
});

describe("SFDP: the SST26 parts", () => {
  const openSst26 = (options) =>
    rig(modelOf(0xbf2641, sst26Table(2 * MiB)), { ...DISCOVER, ...options });

  /** The locks are outside the status register, so the driver learns of them by trying. */
  async function assertLocked(chip, flash) {
    assert.equal((await protection(flash).read()).length, chip.size);
    await rejects(flash.write(MiB, pattern(1)), "PROTECTED", /unprotect/);
    await rejects(flash.erase(MiB, 4096), "PROTECTED", /unprotect/);
    assert.deepEqual([...new Set(chip.breaches.splice(0).map(({ kind }) => kind))], ["protected"]);
  }

  it("are locked at each power-up, until unprotect", async () => {
    const { chip, flash } = await openSst26();
    for (const at of [0, 300]) {
      await assertLocked(chip, flash);
      await protection(flash).unprotect();
      assert.equal((await protection(flash).read()).length, 0);
      await flash.write(at, pattern(300), { verify: true });
      dip(chip);
    }
    assert.equal(chip.stats.statusWrites, 0);
  });

  it("refuse unprotect once their locks are locked down", async () => {
    const { chip, flash } = await openSst26();
    send(chip, [0x06], [0x8d]);
    await rejects(protection(flash).unprotect(), "PROTECTED");
    await assertLocked(chip, flash);
  });

  it("erase exactly the range asked for, though their blocks differ in size", async () => {
    const { chip, flash } = await openSst26({ emulator: { image: new Uint8Array(256 * KiB) } });
    await protection(flash).unprotect();
    await flash.erase(0, 136 * KiB);
    assert.deepEqual(chip.peek(0, 256 * KiB), blank(256 * KiB).fill(0, 136 * KiB));
  });

  it("read on two lanes, because a dip clears their QE", async () => {
    const { chip, flash } = await openSst26({ lanes: 4, emulator: { image: pattern(9) } });
    assert.equal((await useLanes(flash)).read, 2);
    dip(chip);
    assert.deepEqual(await flash.read(0, 9), pattern(9));
  });

  it("include the SST26VF040A, whose ID suggests twice its size", async () => {
    const flash = await open(emulate(modelOf(0xbf2614, sfdpTable(smallPart(512 * KiB)))), DISCOVER);
    await rejects(flash.write(0, pattern(1)), "PROTECTED");
    await protection(flash).unprotect();
    assert.equal(flash.chip.protection.relocks, true);
    await flash.write(512 * KiB - 1, pattern(1), { verify: true });
  });

  it("differ from a chip with mixed sectors and no uniform 4 KiB erase", () => {
    const table = sst26Table(2 * MiB);
    table[0x18] |= 3;
    assert.throws(() => parseSfdp(table), { code: "UNSUPPORTED", message: /not uniform/ });
  });
});
