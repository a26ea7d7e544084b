/** The makers' own tables. They are not part of the project, so each test skips without them. */
import assert from "node:assert/strict";
import { useLanes } from "spi-nor/lanes";
import { protection } from "spi-nor/protection";
import { reset } from "spi-nor/reset";
import { parseSfdp } from "spi-nor/sfdp";
import { blank, dip, emulate, KiB, open, pattern } from "../support/rig.js";
import { makersTable } from "../support/sfdp-tables.js";
import { DISCOVER, MiB, modelOf } from "./parts.js";

/** ID, size, the erases in KiB without the chip's, and the lanes that a read can use. */
const PARTS = {
  LE25S161: [0x621615, 2 * MiB, [4, 64], 2],
  "TH25D-20LA": [0xeb6012, 256 * KiB, [4, 32, 64], 2],
  MX25L1606E: [0xc22015, 2 * MiB, [4, 64], 2],
  W25Q16JV: [0xef4015, 2 * MiB, [4, 32, 64], 4],
  MX25L25645G: [0xc22019, 32 * MiB, [4, 64], 4],
  W25Q256JV: [0xef4019, 32 * MiB, [4, 64], 4],
  MT25Q256ABA: [0x20ba19, 32 * MiB, [4, 64], 4],
  "more/AT25QL128A": [0x1f4218, 16 * MiB, [4, 32, 64], 4],
  "more/GD25Q32C": [0xc84016, 4 * MiB, [4, 32, 64], 2],
  "more/IS25LP128": [0x9d6018, 16 * MiB, [4, 32, 64], 4],
  "more/IS25WP256": [0x9d7019, 32 * MiB, [4, 64], 4],
  "more/MT25QL01G": [0x20ba21, 128 * MiB, [4, 64], 4],
  "more/MT35XU02GCBA": [0x2c5b1c, 256 * MiB, [4, 128], 1],
  "more/MX25L25635F": [0xc22019, 32 * MiB, [4, 64], 2],
  "more/MX25L51245G": [0xc2201a, 64 * MiB, [4, 64], 4],
  "more/MX25L6445E": [0xc22017, 8 * MiB, [4, 32, 64], 2],
  "more/MX25R6435F": [0xc22817, 8 * MiB, [4, 32, 64], 4],
  "more/MX25U51245G": [0xc2253a, 64 * MiB, [4, 64], 4],
  "more/MX66UW2G345G": [0xc2943c, 256 * MiB, [4, 64], 1],
  "more/P25D40SH": [0x856013, 512 * KiB, [0.25, 4, 32, 64], 2],
  "more/SST26VF064B": [0xbf2643, 8 * MiB, [4], 2],
  "more/W25Q32JV": [0xef4016, 4 * MiB, [4, 32, 64], 4],
};

const REFUSED = {
  "more/S25HL512T": [0x342a1a, "UNSUPPORTED", /not uniform/],
  "more/S28HS02GT": [0x345b1c, "UNSUPPORTED", /not uniform/],
  "more/ZD25Q128C": [0xef4018, "CORRUPT", /density for this ID/],
};

describe("SFDP: the tables of real parts", () => {
  for (const [part, [id, size, erases, lanes]] of Object.entries(PARTS)) {
    it(`describes ${part}, and drives a chip with its table`, async function () {
      const table = makersTable(this, part);
      const described = parseSfdp(table, id);
      const blocks = described.erases.filter((erase) => erase.size < size);
      assert.deepEqual(
        [described.size, described.pageSize, blocks.map((erase) => erase.size / KiB)],
        [size, 256, erases],
      );

      const chip = emulate(modelOf(id, table), { timing: "maximum", poweredUp: false });
      for (const wide of [false, true]) {
        const flash = await open(chip, { ...DISCOVER, lanes: 4 });
        await protection(flash).unprotect();
        if (wide) assert.equal((await useLanes(flash)).read, lanes);
        for (const address of [0, size / 2 - 64 * KiB, size - 100 * KiB]) {
          await flash.erase(address, 100 * KiB);
          assert.deepEqual(chip.peek(address, 100 * KiB), blank(100 * KiB));
          const at = address + 64 * KiB - 300;
          await flash.write(at, pattern(600, address));
          assert.deepEqual(chip.peek(at, 600), pattern(600, address));
          if (flash.chip.wake) await flash.sleep();
          assert.deepEqual(await flash.read(at, 600), pattern(600, address));
        }
        if (flash.chip.reset) await reset(flash);
        dip(chip);
        const last = size - 40 * KiB;
        assert.deepEqual(await flash.read(last, 8 * KiB), chip.peek(last, 8 * KiB));
        chip.resetHost();
      }
      assert.equal(chip.stats.opcodes[0xb7], undefined);
    });
  }

  for (const [part, [id, code, message]] of Object.entries(REFUSED)) {
    it(`refuses ${part}`, function () {
      const table = makersTable(this, part);
      assert.throws(() => parseSfdp(table, id), { code, message });
    });
  }
});
