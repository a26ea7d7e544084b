/** What a log does about sectors and readings that let it down, in both editions. */

import assert from "node:assert/strict";
import { pattern } from "../support/rig.js";
import { readLog, readWithDamage } from "../support/storage.js";
import {
  appendMany,
  editionRig,
  EDITIONS,
  failureOf,
  full,
  isCut,
  programOf,
  unlessCut,
} from "./editions.js";

const SECTOR = 4096;

/** Flips a bit of the byte at each of these addresses, in one reading after the other. */
function misreadInTurn(setup, addresses) {
  setup.onRead = (from, reply) => {
    const at = addresses[0] - from;
    if (!(at >= 0 && at < reply.length)) return;
    reply[at] ^= 1;
    addresses.shift();
  };
}

for (const edition of EDITIONS) {
  describe(`the ${edition.name} log`, () => {
    it("tells a reader of the records that appends have overwritten before it came to them", async () => {
      const setup = await editionRig(3);
      const log = await setup.openLog(edition);
      const ids = (await appendMany(log, 12)).map(({ id }) => id);
      const heard = [];
      const visit = ({ id }) => (heard.push(id) === 1 ? log.append(pattern(100), 0) : undefined);
      await log.forEach(visit, { onDamage: (id) => heard.push(`lost from ${id}`) });
      assert.deepEqual(heard, [ids[0], `lost from ${ids[1]}`, ...ids.slice(4)]);
    });

    it("reports a sector that has lost both headers, if a write has failed in it too", async () => {
      const setup = await editionRig(4);
      const log = await setup.openLog(edition);
      await appendMany(log, 1);
      setup.chip.wearOut(setup.offset + 1100, 4, { stuckAt: 1, bits: 32 });
      const records = await appendMany(log, 1);
      for (const at of [0, 4032]) setup.poke(at, new Uint8Array(12));
      const found = await readWithDamage(await setup.openLog(edition));
      assert.deepEqual(found, { records, damage: [4 * SECTOR] });
    });

    it("issues no id twice, whichever reading of a newest sector's weak headers is the first whole one", async () => {
      for (let spoiled = 0; spoiled < 50; spoiled += 2) {
        const setup = await editionRig(3);
        const written = await appendMany(await setup.openLog(edition), 6);
        let left = spoiled;
        setup.onRead = (address, reply) => {
          if ([SECTOR, SECTOR + 4032].includes(address) && left-- > 0) reply[20] ^= 1;
        };
        const id = await (await setup.openLog(edition)).append(pattern(1), 0);
        assert.ok(id > written.at(-1).id);
      }
    });

    it("finds its end past three neighbouring sectors that still hold the lap before", async () => {
      const setup = await editionRig(12);
      const log = await setup.openLog(edition);
      const appendSectors = (count) => appendMany(log, 4 * count);
      await appendSectors(12);
      const before = setup.dump();
      const newest = (await appendSectors(11)).at(-1);
      const image = setup.dump();
      for (let first = 1; first + 3 <= 10; first++) {
        setup.poke(first * SECTOR, before.subarray(first * SECTOR, (first + 3) * SECTOR));
        const found = await readLog(await setup.openLog(edition), { fromId: newest.id });
        assert.deepEqual(found, [newest]);
        setup.poke(0, image);
      }
    });

    it("stops at the second sector that erases and takes no write, before it has erased all", async () => {
      const setup = await editionRig(6);
      const log = await setup.openLog(edition);
      const written = await appendMany(log, 24);
      setup.ignores = ({ kind }) => kind === "program";
      assert.equal(await failureOf(() => appendMany(log, 1)), "VERIFY");
      assert.deepEqual(await readLog(await setup.openLog(edition)), written.slice(8));
    });

    it("does not go back to a sector that an unfinished erase ahead has passed over", async () => {
      const setup = await editionRig(5);
      const log = await setup.openLog(full);
      const written = await appendMany(log, 4);
      setup.ignores = ({ address }) => address >> 12 === 1;
      setup.cutIn(programOf(2 * SECTOR), "none");
      await isCut(() => log.eraseAhead());
      setup.ignores = undefined;
      written.push(...(await appendMany(await setup.openLog(edition), 1)));
      assert.deepEqual(await readLog(await setup.openLog(edition)), written);
    });

    it("fails a format that cannot erase the copy of a header, and stays empty", async () => {
      const setup = await editionRig(3);
      await appendMany(await setup.openLog(edition), 2);
      // Only the header itself is erased.
      setup.ignores = ({ kind, address }) => {
        if (kind !== "erase" || address > 0) return false;
        setup.poke(0, new Uint8Array(64).fill(0xff));
        return true;
      };
      assert.equal(await failureOf(() => setup.formatLog(edition)), "VERIFY");
      assert.deepEqual(await readLog(await setup.openLog(edition)), []);
    });

    it("is no foreign data after a cut in any erase of two formats in a row", async () => {
      const cutInErase = (setup, number) => () => {
        setup.chip.onOperation = ({ kind }) => {
          if (kind === "erase" && number-- === 0) setup.chip.cutPowerAfter(1, "subset");
        };
      };
      for (let cuts = 0; cuts < 25; cuts++) {
        const setup = await editionRig(2, { seed: cuts });
        await appendMany(await setup.openLog(edition), 5);
        for (const number of [cuts % 5, Math.floor(cuts / 5)]) {
          await unlessCut(() => setup.formatLog(edition, undefined, cutInErase(setup, number)));
        }
        assert.equal(await failureOf(() => setup.openLog(edition)), undefined);
      }
    });

    it("loses no record to one misread, whatever the readings of the record before it", async () => {
      for (const doubts of [[90], [90, 91], [90, 91, 92]]) {
        const setup = await editionRig(2);
        const log = await setup.openLog(edition);
        await log.append(pattern(20), 0);
        const id = await log.append(pattern(20), 0);
        misreadInTurn(setup, [...doubts, 120]);
        assert.equal((await readLog(log)).at(-1)?.id, id);
      }
    });

    it("does not drop its oldest sector for one misread of the page map", async () => {
      const setup = await editionRig(2);
      const written = await appendMany(await setup.openLog(edition), 5);
      for (const skip of [0, 1]) {
        let readings = 0;
        setup.onRead = (address, reply) => {
          if (address === SECTOR + 64 && readings++ === skip) reply[0] = 0x5a;
        };
        assert.deepEqual(await readLog(await setup.openLog(edition)), written);
      }
    });
  });
}

describe("the full log", () => {
  it("reads a record a third time if two readings fail and differ", async () => {
    const setup = await editionRig(2);
    const log = await setup.openLog(full);
    const records = await appendMany(log, 1);
    misreadInTurn(setup, [1000, 1001]);
    assert.deepEqual(await readWithDamage(log), { records, damage: [] });
  });
});
