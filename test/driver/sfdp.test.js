import assert from "node:assert/strict";
import fc from "fast-check";
import { openFlash } from "spi-nor";
import { genericModel } from "spi-nor/emulator";
import { identity } from "spi-nor/identity";
import { useLanes } from "spi-nor/lanes";
import { protection } from "spi-nor/protection";
import { reset } from "spi-nor/reset";
import { parseSfdp, sfdp } from "spi-nor/sfdp";
import { sharedSfdp } from "../emulator/host.js";
import {
  blank,
  dip,
  plainBus,
  watched,
  emulate,
  KiB,
  open,
  pattern,
  rejects,
  rig,
} from "../support/rig.js";

const MiB = 1024 * KiB;
const PARTS = {
  LE25S161: [0x621615, 2 * MiB, [4, 64], 2],
  "TH25D-20LA": [0xeb6012, 256 * KiB, [4, 32, 64], 2],
  MX25L1606E: [0xc22015, 2 * MiB, [4, 64], 2],
  W25Q16JV: [0xef4015, 2 * MiB, [4, 32, 64], 4],
  MX25L25645G: [0xc22019, 32 * MiB, [4, 32, 64], 4],
  W25Q256JV: [0xef4019, 32 * MiB, [4, 32, 64], 4],
  MT25Q256ABA: [0x20ba19, 32 * MiB, [4, 32, 64], 4],
};
const DISCOVER = { chips: [], discover: sfdp };
const modelOf = (id, table, size) =>
  genericModel({ jedecId: [id >> 16, (id >> 8) & 255, id & 255], sfdp: table, size });
const tableOf = async (name) => identity((await rig(name)).flash).sfdp(0, 256);

describe("SFDP", () => {
  for (const [part, [id, size, erases, lanes]] of Object.entries(PARTS)) {
    it(`describes the ${part}, and drives a chip with its table`, async function () {
      const table = sharedSfdp(this, part);
      const described = parseSfdp(table, id);
      assert.deepEqual(
        described.erases.map((erase) => erase.size / KiB),
        [...erases, size / KiB],
      );
      assert.deepEqual([described.size, described.pageSize], [size, 256]);

      const chip = emulate(modelOf(id, table), { timing: "maximum", poweredUp: false });
      for (const wide of [false, true]) {
        const flash = await open(chip, { ...DISCOVER, lanes: 4 });
        if (wide) assert.equal((await useLanes(flash)).read, lanes);
        for (const address of [0, size / 2 - 64 * KiB, size - 100 * KiB]) {
          await flash.erase(address, 100 * KiB);
          assert.deepEqual(chip.peek(address, 100 * KiB), blank(100 * KiB));
          const at = address + 64 * KiB - 300;
          await flash.write(at, pattern(600, address));
          assert.deepEqual(chip.peek(at, 600), pattern(600, address));
          await flash.sleep();
          assert.deepEqual(await flash.read(at, 600), pattern(600, address));
        }
        if (flash.chip.reset) await reset(flash);
        dip(chip);
        assert.deepEqual(
          await flash.read(size - 40 * KiB, 8 * KiB),
          chip.peek(size - 40 * KiB, 8 * KiB),
        );
        chip.resetHost();
      }
    });
  }

  it("drives the emulated LE25S161 and TH25D-20LA from their tables alone", async () => {
    for (const name of ["LE25S161", "TH25D-20LA"]) {
      const { chip, flash } = await rig(name, { ...DISCOVER, lanes: 2, verify: true });
      await useLanes(flash);
      await flash.erase(0, flash.size);
      await flash.write(77, pattern(999));
      assert.deepEqual([flash.size, chip.peek(77, 999)], [chip.size, pattern(999)]);
    }
  });

  it("takes any protection bit to protect everything, and can clear them", async () => {
    const { flash } = await rig("LE25S161", { ...DISCOVER, emulator: { status: 0x04 } });
    await rejects(flash.write(0, pattern(1)), "PROTECTED");
    await rejects(protection(flash).protect(0, flash.size), "UNSUPPORTED");
    await protection(flash).unprotect();
    await flash.write(flash.size - 1, pattern(1), { verify: true });
  });

  it("reports a write that the chip ignored for a reason that no table shows", async () => {
    const { flash } = await rig("TH25D-20LA", { ...DISCOVER, emulator: { status: 0x4000 } });
    await rejects(flash.write(0, pattern(1)), "VERIFY", /ignored/);
    assert.deepEqual(
      watched[0].breaches.splice(0).map(({ kind }) => kind),
      ["protected"],
    );
  });

  it("waits out a datasheet maximum that is above the table's", async () => {
    const { chip, flash } = await rig("LE25S161", { ...DISCOVER, emulator: { timing: "maximum" } });
    await flash.erase(0, 4096);
    await flash.erase(0, flash.size);
    assert.equal(chip.stats.erases, 2);
  });

  it("keeps to 4-byte addresses through a dip in the supply", async function () {
    const chip = emulate(modelOf(0xef4019, sharedSfdp(this, "W25Q256JV")));
    const flash = await open(chip, DISCOVER);
    await flash.write(16 * MiB, pattern(768), { onProgress: () => dip(chip) });
    assert.deepEqual(chip.peek(16 * MiB, 768), pattern(768));
  });

  it("never sends a Winbond part's one-way bits", async function () {
    const chip = emulate(modelOf(0xef4015, sharedSfdp(this, "W25Q16JV")));
    const written = [];
    const inner = plainBus(chip, (head) => head[0] === 0x01 && written.push(head[2]));
    const transfer = (head, data, reply) => (
      inner.transfer(head, data, reply),
      head[0] === 0x35 && reply.fill(0xff)
    );
    const flash = await openFlash({
      bus: { hz: inner.hz, transfer },
      clock: chip.clock,
      ...DISCOVER,
    });
    await rejects(protection(flash).unprotect(), "PROTECTED");
    assert.deepEqual(
      written.map((high) => high & 0x39),
      [0],
    );
  });

  it("does not ask chips that do not define 5Ah", async () => {
    for (const name of ["GPR25L1603E", "LE25S80FD"])
      await rejects(open(emulate(name), DISCOVER), "UNKNOWN_CHIP");
    await rejects(
      open(emulate(modelOf(0x123456, blank(256), MiB)), DISCOVER),
      "UNKNOWN_CHIP",
      /123456/,
    );
  });

  it("gives an error or the right size for a table that is cut short or garbled", async () => {
    for (const name of ["LE25S161", "TH25D-20LA"]) {
      const table = await tableOf(name);
      const [id, size] = PARTS[name];
      const sizeOrError = (bytes, jedecId) => {
        try {
          return parseSfdp(bytes, jedecId).size;
        } catch (error) {
          return error.code;
        }
      };
      const acceptable = (result) =>
        assert.ok([size, "CORRUPT", "UNSUPPORTED"].includes(result), `${result}`);
      for (let length = 0; length < 256; length++) {
        acceptable(sizeOrError(table.subarray(0, length)));
        acceptable(sizeOrError(table.slice().fill(0xff, length)));
        if (length < 0x50) assert.equal(sizeOrError(table.subarray(0, length)), "CORRUPT");
      }
      const changes = fc.array(fc.tuple(fc.nat(127), fc.nat(255)), { minLength: 1, maxLength: 6 });
      const garbled = fc.property(changes, (list) => {
        const bytes = table.slice();
        for (const [at, value] of list) bytes[at] = value;
        acceptable(sizeOrError(bytes, id));
      });
      fc.assert(garbled, { seed: 3, numRuns: 3000 });
      const random = fc.property(
        fc.uint8Array({ maxLength: 256, size: "max" }),
        fc.nat(16),
        (noise, kept) => {
          const bytes = Uint8Array.of(...table.subarray(0, kept), ...noise);
          assert.equal(typeof sizeOrError(bytes), "string");
        },
      );
      fc.assert(random, { seed: 4, numRuns: 1000 });
    }
  });
});
