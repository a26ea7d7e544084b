/** The journal's rules in docs/formats.md, each by the failure that it prevents. */

import assert from "node:assert/strict";
import { blank, pattern } from "../support/rig.js";
import { readSettings } from "../support/storage.js";
import { editionRig, EDITIONS, eraseOf, failureOf, full, isCut, programOf } from "./editions.js";

const BANK = 4096;
const OPENED = 16;
const SPOILED = 18;
/** The first record, which sets "key" to "old", and the one after it. */
const FIRST = 20;
const SECOND = 39;

/** Makes a blank byte show one weak bit. Gives a function that hides it, unless it has been erased. */
function showWeakBit(setup, address) {
  const erases = () => setup.erases()[address >> 12];
  const before = erases();
  setup.poke(address, Uint8Array.of(0xfe));
  return () => erases() === before && setup.poke(address, blank(1));
}

for (const edition of EDITIONS) {
  const valueIn = async (setup) => (await setup.openSettings(edition)).get("key");

  async function rigWithKey() {
    const setup = await editionRig(2);
    const settings = await setup.openSettings(edition);
    await settings.set("key", "old");
    return { setup, settings };
  }

  /** A compaction, which was to set "key" to "new", is cut just before the second bank's mark. */
  async function rigBeforeMark() {
    const { setup, settings } = await rigWithKey();
    await settings.set("filler", pattern(3990));
    await settings.delete("filler");
    setup.cutIn(programOf(BANK + OPENED), "none");
    await isCut(() => settings.set("key", "new"));
    return setup;
  }

  const cutRepairIn = (setup, bank) =>
    isCut(() => setup.openSettings(edition, undefined, () => setup.cutIn(eraseOf(bank), "none")));

  describe(`the ${edition.name} settings' last record`, () => {
    it("does not count without its mark, though it reads whole", async () => {
      for (const [address, tear] of [
        [SECOND + 3, "looks-done"],
        [SECOND + 1, "none"],
      ]) {
        const { setup, settings } = await rigWithKey();
        setup.cutIn(programOf(address), tear);
        await isCut(() => settings.set("key", "new"));
        for (let starts = 0; starts < 3; starts++) assert.equal(await valueIn(setup), "old");
      }
    });

    it("counts for good once its torn mark has been seen", async () => {
      const { setup, settings } = await rigWithKey();
      setup.cutIn(programOf(SECOND + 1), "none");
      await isCut(() => settings.set("key", "new"));
      const hide = showWeakBit(setup, SECOND + 1);
      assert.equal(await valueIn(setup), "new");
      hide();
      assert.equal(await valueIn(setup), "new");
    });
  });

  describe(`the ${edition.name} settings' marks`, () => {
    it("go out a byte at a time", async () => {
      const setup = await editionRig(2);
      const programs = [];
      const watch = () => {
        setup.chip.onOperation = ({ address, length }) =>
          programs.push([address - setup.offset, length]);
      };
      await (await setup.openSettings(edition, undefined, watch)).set("key", "old");
      const marks = [OPENED, OPENED + 1, FIRST + 1, FIRST + 2];
      const found = programs.filter(([address]) => marks.includes(address));
      assert.deepEqual(
        found,
        marks.map((address) => [address, 1]),
      );
    });

    it("are not missed on a record that another follows", async () => {
      const { setup, settings } = await rigWithKey();
      await settings.set("other", "value");
      setup.poke(FIRST + 1, blank(2));
      assert.equal(await valueIn(setup), "old");
    });
  });

  describe(`the ${edition.name} settings' newer bank`, () => {
    it("does not take back a later change when its torn mark shows", async () => {
      const setup = await rigBeforeMark();
      const erases = setup.erases()[1];
      const settings = await setup.openSettings(edition);
      await settings.delete("key");
      if (setup.erases()[1] === erases) showWeakBit(setup, BANK + OPENED);
      assert.equal(await valueIn(setup), undefined);
    });

    it("does not come into force when that shows after a torn erase has taken its records", async () => {
      const setup = await rigBeforeMark();
      await cutRepairIn(setup, BANK);
      setup.poke(BANK + FIRST, blank(100));
      showWeakBit(setup, BANK + OPENED);
      assert.equal(await valueIn(setup), "old");
    });

    it("does not come into force for one misread beside weak bits", async () => {
      for (let misread = 0; misread < 3; misread++) {
        const setup = await rigBeforeMark();
        let readings = 0;
        setup.onRead = (address, reply) => {
          if (address !== BANK || reply.length !== FIRST || readings > 2) return;
          reply[SPOILED] ^= 1 << readings;
          if (readings++ === misread) reply[OPENED + 1] ^= 1;
        };
        assert.equal(await valueIn(setup), "old");
      }
    });

    it("stays in force once its torn mark has been seen", async () => {
      const setup = await rigBeforeMark();
      const hide = showWeakBit(setup, BANK + OPENED);
      assert.equal(await valueIn(setup), "new");
      hide();
      assert.equal(await valueIn(setup), "new");
    });

    it("has that mark repaired, with 0Fh, before the older bank is erased", async () => {
      const setup = await rigBeforeMark();
      const hide = showWeakBit(setup, BANK + OPENED);
      await cutRepairIn(setup, 0);
      assert.equal(setup.dump()[BANK + OPENED + 1], 0x0f);
      setup.poke(FIRST, blank(100));
      hide();
      assert.equal(await valueIn(setup), "new");
    });

    it("is found by either of its headers", async () => {
      for (const address of [8, BANK - 8]) {
        const { setup } = await rigWithKey();
        setup.flip(address);
        assert.equal(await valueIn(setup), "old");
      }
    });
  });
}

describe("the full settings", () => {
  it("take no change of several keys that would not fit a new bank, one to a record", async () => {
    const setup = await editionRig(2);
    const settings = await setup.openSettings(full);
    const changes = Array.from({ length: 300 }, (_, i) => [`${i}`, "v"]);
    assert.equal(await failureOf(() => settings.update(changes)), "FULL");
    assert.equal((await readSettings(settings)).size, 0);
  });
});
