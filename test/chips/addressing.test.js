import assert from "node:assert/strict";
import { identity } from "spi-nor/identity";
import { useLanes } from "spi-nor/lanes";
import { parseSfdp } from "spi-nor/sfdp";
import { sfdpTable, shortened } from "../emulator/tables.js";
import { blank, dip, emulate, KiB, open, pattern, send } from "../support/rig.js";
import { DISCOVER, MiB, modelOf } from "./parts.js";

const ANY = 0x123419;
/** DWORD 16 with B7h as the only way to 4-byte addresses: alone, and after a write enable. */
const B7H = { 16: 0x81f870e9 };
const B7H_ENABLED = { 16: 0x82f8b0e9 };

/** Works on the last 100 KiB with a dip after each page, and gives the opcodes that it took. */
async function exercise(chip, options) {
  const flash = await open(chip, { ...DISCOVER, ...options });
  if (options?.lanes) assert.equal((await useLanes(flash)).read, options.lanes);
  const at = chip.size - 100 * KiB;
  chip.poke(at, new Uint8Array(100 * KiB));
  await flash.erase(at, 100 * KiB);
  assert.deepEqual(chip.peek(at, 100 * KiB), blank(100 * KiB));
  await flash.write(at, pattern(768), { onProgress: () => dip(chip) });
  assert.deepEqual([chip.peek(at, 768), await flash.read(at, 768)], [pattern(768), pattern(768)]);
  return Object.keys(chip.stats.opcodes).map(Number);
}

const among = (used, ...opcodes) => opcodes.filter((opcode) => used.includes(opcode));

describe("SFDP: chips above 16 MiB", () => {
  it("leaves a chip that has 4-byte opcodes as a boot ROM expects it", async () => {
    const reads = [
      [{ hz: 20e6 }, 0x13],
      [{ hz: 50e6 }, 0x0c],
      [{ lanes: 2 }, 0xbc],
      [{ lanes: 4 }, 0xec],
    ];
    for (const [options, read] of reads) {
      const chip = emulate(modelOf(0xef4019, sfdpTable()), { image: pattern(8) });
      const used = await exercise(chip, options);
      assert.deepEqual(among(used, 0xb7, read, 0x12, 0x21, 0xdc), [read, 0x12, 0x21, 0xdc]);
      const booted = new Uint8Array(4);
      chip.bus().transfer(Uint8Array.of(0x03, 0, 0, 4), undefined, booted);
      assert.deepEqual(booted, pattern(8).subarray(4));
    }
  });

  it("takes from a 4-byte instruction table only what it lists and is known", async () => {
    const opcodesOf = (...table) => {
      const { erases, wideReads } = parseSfdp(sfdpTable(B7H, table), ANY);
      return [...erases, ...wideReads].map(({ opcode }) => opcode);
    };
    assert.deepEqual(opcodesOf(0x0e63, 0xffdc5c21), [0x21, 0x5c, 0xdc, 0xc7, 0xec]);
    assert.deepEqual(opcodesOf(0x0a47, 0xffdc5c21), [0x21, 0xdc, 0xc7, 0x3c]);
    // The second erase is listed under its 3-byte opcode.
    assert.deepEqual(opcodesOf(0x0e43, 0xffdc5221), [0x21, 0xdc, 0xc7]);
    const chip = emulate(modelOf(ANY, sfdpTable(B7H, [0x0e63, 0xffdc5c21])));
    assert.deepEqual(among(await exercise(chip), 0xb7, 0x5c), [0x5c]);
  });

  it("falls back on B7h, and keeps to it through a dip in the supply", async () => {
    const withoutProgram = sfdpTable(B7H, [0x0e03, 0xffdc5c21]);
    const withoutSectorErase = sfdpTable(B7H, [0x0c43, 0xffdc5cff]);
    const tables = [sfdpTable(B7H), sfdpTable(B7H_ENABLED), shortened(sfdpTable())];
    for (const table of [...tables, withoutProgram, withoutSectorErase]) {
      const used = await exercise(emulate(modelOf(ANY, table)));
      assert.deepEqual(among(used, 0xb7, 0x12, 0x20), [0xb7, 0x20]);
    }
    assert.throws(() => parseSfdp(sfdpTable({ 16: 0x84f830e9 })), { code: "UNSUPPORTED" });
  });

  it("opens the IS25LP256 and IS25WP256, whose tables allow only three bytes", async () => {
    const table = sfdpTable({ 1: 0xfff920e5, 15: 0xff2df719 });
    for (const id of [0x9d6019, 0x9d7019]) {
      assert.deepEqual(among(await exercise(emulate(modelOf(id, table))), 0xb7, 0x12), [0x12]);
    }
    assert.throws(() => parseSfdp(table, ANY), { code: "CORRUPT", message: /address length/ });
  });

  it("knows which parts with a short table have the opcodes", async () => {
    const short = (qpi) => shortened(sfdpTable({ 5: qpi ? 0xfffffffe : 0xffffffee }));
    const parts = [
      ["MX25L25635F", modelOf(0xc22019, short(true)), 0x12],
      ["MX25L25635E", modelOf(0xc22019, short(false), { quirks: ["qe-in-s6"] }), 0xb7],
      ["MX66L51235F", modelOf(0xc2201a, short(false)), 0x12],
      ["GD25Q256C", modelOf(0xc84019, short(false)), 0x12],
      ["W25Q256FV", modelOf(0xef4019, short(true)), 0xb7],
    ];
    for (const [name, model, opcode] of parts) {
      assert.deepEqual(among(await exercise(emulate(model)), 0xb7, 0x12), [opcode], name);
    }
  });

  it("erases the whole of a Micron part with several dies", async () => {
    const chip = emulate(modelOf(0x20ba21, sfdpTable({ 2: 2 ** 30 - 1, 11: 0x8014ea82 })));
    const places = [0, 64 * MiB, chip.size - 1];
    for (const at of places) chip.poke(at, Uint8Array.of(0));
    await (await open(chip, DISCOVER)).erase(0, chip.size);
    for (const at of places) assert.deepEqual(chip.peek(at, 1), blank(1));

    const erasesChip = (id) => parseSfdp(sfdpTable(), id).erases.at(-1).opcode === 0xc7;
    assert.deepEqual(
      [0x20ba19, 0x20ba20, 0x20bb22, 0x2c5b1a, 0x2c5b1c].filter(erasesChip),
      [0x20ba19, 0x2c5b1a],
    );
  });
});

describe("SFDP: a chip that was left in 4-byte mode", () => {
  /** Its basic table lies across a multiple of 256. */
  function moved(table) {
    const space = new Uint8Array(512).fill(0xff);
    space.set(table);
    space.set(table.subarray(0x18, 0x58), 0xf0);
    space[12] = 0xf0;
    return space;
  }
  const tables = {
    "with only B7h": moved(sfdpTable(B7H)),
    "with 4-byte opcodes": moved(sfdpTable()),
    "of 8 MiB": moved(sfdpTable({ ...B7H, 2: 2 ** 26 - 1 })),
  };
  for (const [which, table] of Object.entries(tables)) {
    it(`opens one ${which}, whose 5Ah then takes four address bytes`, async () => {
      const chip = emulate(modelOf(0x016000, table, { quirks: ["4-byte-sfdp"] }));
      send(chip, [0xb7]);
      const flash = await open(chip, DISCOVER);
      assert.deepEqual(await identity(flash).sfdp(0xf3, 100), table.slice(0xf3, 0xf3 + 100));
      await exercise(chip);
    });
  }

  it("opens one whose 5Ah keeps to three", async () => {
    const chip = emulate(modelOf(0xef4019, sfdpTable()));
    send(chip, [0xb7]);
    await exercise(chip);
  });
});
