import assert from "node:assert/strict";
import fc from "fast-check";
import { openFlash } from "spi-nor";
import { identity } from "spi-nor/identity";
import { useLanes } from "spi-nor/lanes";
import { protection } from "spi-nor/protection";
import { parseSfdp } from "spi-nor/sfdp";
import { DISCOVER, MiB, modelOf } from "../chips/parts.js";
import { sfdpTable, smallPart } from "../emulator/tables.js";
import {
  blank,
  plainBus,
  watched,
  emulate,
  KiB,
  open,
  pattern,
  rejects,
  rig,
} from "../support/rig.js";

const PARTS = { LE25S161: [0x621615, 2 * MiB], "TH25D-20LA": [0xeb6012, 256 * KiB] };
const tableOf = async (name) => identity((await rig(name)).flash).sfdp(0, 256);

describe("SFDP", () => {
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

  it("never sends a Winbond part's one-way bits", async () => {
    const chip = emulate(modelOf(0xef4015, sfdpTable(smallPart(2 * MiB))));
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
      open(emulate(modelOf(0x123456, blank(256), { size: MiB })), DISCOVER),
      "UNKNOWN_CHIP",
      /123456/,
    );
  });

  it("refuses arguments of the wrong type", () => {
    assert.throws(() => parseSfdp(undefined), { code: "ARGUMENT", message: /table/ });
    for (const id of ["ef4015", [0xef, 0x40, 0x15], 0xef4015000000, -1]) {
      assert.throws(() => parseSfdp(sfdpTable(), id), { code: "ARGUMENT", message: /jedecId/ });
    }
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
