/** The log's rules in docs/formats.md, each by the failure that it prevents. */

import assert from "node:assert/strict";
import { blank, pattern } from "../support/rig.js";
import { readLog } from "../support/storage.js";
import {
  appendMany,
  editionRig,
  EDITIONS,
  eraseOf,
  failureOf,
  full,
  isCut,
  programOf,
  unlessCut,
} from "./editions.js";

const SECTOR = 4096;
const REFUSE = { whenFull: "refuse" };

for (const edition of EDITIONS) {
  /** Weak bits show from the second start on, and then at random. */
  async function assertLasts(setup, record) {
    for (let starts = 0; starts < 6; starts++) {
      assert.deepEqual((await readLog(await setup.openLog(edition))).at(-1), record);
    }
  }

  /** A record of FFh leaves alone any weak bits that it is put on, so they spoil it. */
  async function assertTakes(setup, length) {
    const log = await setup.openLog(edition);
    const data = blank(length);
    await assertLasts(setup, { id: await log.append(data, 7), time: 7, data });
  }

  async function makeLongRun(log) {
    let id;
    for (let i = 0; i < 40; i++) id = await log.append(pattern(10), i);
    return id + 20;
  }

  /** The next record that goes into the sector must have a new erase before it. */
  async function assertErasesAgain(setup, sector) {
    const log = await setup.openLog(edition);
    const before = setup.erases()[sector];
    while (((await log.append(blank(900))) >> 12) % setup.erases().length !== sector);
    assert.equal(setup.erases()[sector], before + 1);
  }

  describe(`the ${edition.name} log, after a torn write that reads blank, does not write over`, () => {
    it("a record of a long run", async () => {
      const setup = await editionRig(3);
      const log = await setup.openLog(edition);
      setup.cutIn(programOf((await makeLongRun(log)) % SECTOR), "looks-untouched");
      await isCut(() => log.append(new Uint8Array(100), 0));
      await assertTakes(setup, 100);
    });

    it("the first record of a sector that a long run has started", async () => {
      const setup = await editionRig(3);
      const log = await setup.openLog(edition);
      await makeLongRun(log);
      setup.chip.onOperation = ({ address, length, duration }) => {
        const isBody = address - setup.offset >= SECTOR + 80 && length > 64;
        if (isBody && length < SECTOR) setup.chip.cutPowerAfter(duration / 2, "looks-untouched");
      };
      await isCut(() => log.append(new Uint8Array(3500), 0));
      await assertTakes(setup, 100);
    });

    it("a record's second page", async () => {
      const setup = await editionRig(3);
      const log = await setup.openLog(edition);
      setup.cutIn(programOf(256), "looks-untouched");
      await isCut(() => log.append(new Uint8Array(250), 0));
      await assertTakes(setup, 100);
    });

    it("a page that it skipped to, though the reason for that no longer shows", async () => {
      const setup = await editionRig(3);
      await (await setup.openLog(edition)).append(pattern(10), 0);
      // A torn claim, of which one weak bit shows.
      setup.poke(100, Uint8Array.of(0xfd));
      const log = await setup.openLog(edition);
      setup.cutIn(programOf(256), "looks-untouched");
      await isCut(() => log.append(pattern(10), 0));
      setup.poke(100, blank(1));
      await assertTakes(setup, 250);
    });
  });

  describe(`the ${edition.name} log puts no record`, () => {
    it("under a header that was torn, and reads whole", async () => {
      for (const offset of [0, 4032]) {
        const setup = await editionRig(3);
        const log = await setup.openLog(edition);
        await appendMany(log, 4);
        setup.cutIn(programOf(SECTOR + offset), "looks-done");
        await isCut(() => appendMany(log, 1));
        await assertTakes(setup, 900);
      }
    });

    it("in a sector whose second erase was torn, though its header reads whole again", async () => {
      const setup = await editionRig(3);
      let log = await setup.openLog(edition);
      await appendMany(log, 4);
      setup.cutIn(programOf(SECTOR + 80), "none");
      await isCut(() => appendMany(log, 1));
      setup.flip(SECTOR + 20);
      log = await setup.openLog(edition);
      setup.cutIn(eraseOf(SECTOR), "none");
      await isCut(() => appendMany(log, 1));
      setup.flip(SECTOR + 20);
      await assertErasesAgain(setup, 1);
    });

    it("in the last sector of a format, whose erase was torn", async () => {
      const setup = await editionRig(3);
      await appendMany(await setup.openLog(edition), 1);
      // That sector is erased for its header, and once more at the end.
      const cutInSecondErase = () => {
        setup.chip.onOperation = ({ kind, address }) => {
          if (kind === "erase" && address === setup.offset + SECTOR)
            setup.cutIn(eraseOf(SECTOR), "none");
        };
      };
      await isCut(() => setup.formatLog(edition, undefined, cutInSecondErase));
      await assertErasesAgain(setup, 1);
    });

    it("in a sector that was erased ahead, and whose erase by a format was torn", async () => {
      const setup = await editionRig(3);
      const log = await setup.openLog(full);
      await appendMany(log, 1);
      await log.eraseAhead();
      await isCut(() =>
        setup.formatLog(full, undefined, () => setup.cutIn(eraseOf(SECTOR), "none")),
      );
      await assertErasesAgain(setup, 1);
    });

    it("over the torn first one of a sector that was erased ahead", async () => {
      const setup = await editionRig(3);
      const log = await setup.openLog(full);
      await appendMany(log, 4);
      await log.eraseAhead();
      setup.cutIn(programOf(SECTOR + 256), "none");
      await isCut(() => appendMany(log, 1));
      await assertTakes(setup, 900);
    });

    it("over a failed write, in the sector before one that was erased ahead", async () => {
      const setup = await editionRig(4);
      const log = await setup.openLog(full);
      await appendMany(log, 1);
      setup.chip.wearOut(setup.offset + 1100, 4, { stuckAt: 1, bits: 32 });
      setup.cutIn(programOf(SECTOR), "none");
      await isCut(() => appendMany(log, 1));
      await (await setup.openLog(full)).eraseAhead();
      await assertTakes(setup, 10);
    });
  });

  describe(`the ${edition.name} log's cursor`, () => {
    it("is written again if it was found, since that may be a torn record", async () => {
      const setup = await editionRig(3);
      let log = await setup.openLog(edition);
      const id = await log.append(pattern(10), 0);
      setup.cutIn(programOf(101), "looks-done");
      await isCut(() => log.setCursor(id));
      log = await setup.openLog(edition);
      assert.equal(log.cursor, id);
      await log.setCursor(id);
      for (let i = 0; i < 6; i++) assert.equal((await setup.openLog(edition)).cursor, id);
    });

    it("does not go back, nor a clear, when a header that was torn before them shows", async () => {
      const setup = await editionRig(3);
      let log = await setup.openLog(edition);
      await appendMany(log, 4);
      setup.cutIn(programOf(SECTOR + 4032), "all");
      await isCut(() => appendMany(log, 1));
      setup.flip(SECTOR + 4040);
      const erases = setup.erases()[1];
      log = await setup.openLog(edition);
      await log.setCursor(3 * SECTOR + 80);
      await log.clear();
      if (setup.erases()[1] === erases) setup.flip(SECTOR + 4040);
      log = await setup.openLog(edition);
      assert.deepEqual([log.cursor, await readLog(log)], [3 * SECTOR + 80, []]);
    });

    it("outlives cuts that leave the only sector with a header without a record", async () => {
      const setup = await editionRig(2);
      const appendCut = async (length, where) => {
        const log = await setup.openLog(edition);
        setup.cutIn(where, "all");
        await unlessCut(() => log.append(new Uint8Array(length), 0));
      };
      const log = await setup.openLog(edition);
      const id = await log.append(pattern(1000), 0);
      await log.setCursor(id);
      await appendCut(3700, programOf(SECTOR + 256));
      // Writing would go on in the last page, and fail there.
      setup.ignores = ({ address }) => address === SECTOR + 3840;
      await appendCut(10, eraseOf(0));
      await appendCut(1000, eraseOf(SECTOR));
      assert.equal((await setup.openLog(edition)).cursor, id);
    });

    it("is written again if another handle has moved it", async () => {
      const setup = await editionRig(3);
      const { connect, openLog } = edition(setup.chip);
      const region = await connect(setup.chip.bus(), setup.offset, 3 * SECTOR);
      const log = await openLog(region);
      const [first, second] = await appendMany(log, 2);
      await log.setCursor(first.id);
      await (await openLog(region)).setCursor(second.id);
      await log.setCursor(first.id);
      assert.equal((await setup.openLog(edition)).cursor, first.id);
    });
  });

  describe(`the ${edition.name} log that refuses`, () => {
    async function appendUntilFull(log) {
      const written = [];
      const appendOne = async () => written.push(...(await appendMany(log, 1)));
      assert.equal(
        await failureOf(async () => {
          for (let i = 0; i < 40; i++) await appendOne();
        }),
        "FULL",
      );
      return written;
    }

    it("is full again once its cursor has moved back", async () => {
      const setup = await editionRig(3);
      const log = await setup.openLog(edition, REFUSE);
      const written = await appendUntilFull(log);
      await log.setCursor(written[3].id);
      written.push(...(await appendMany(log, 1)));
      await log.setCursor(0);
      assert.equal(await failureOf(() => log.append(pattern(1), 0)), "FULL");
      assert.deepEqual(await readLog(log), written);
    });

    it("keeps a sector that works for its cursor, past one that is retired", async () => {
      const setup = await editionRig(4);
      const log = await setup.openLog(edition, REFUSE);
      setup.chip.wearOut(setup.offset + 3 * SECTOR + 2000, 1);
      // The first lap retires it. In the second, the three others hold two sectors of data.
      for (let i = 0; i < 3; i++) await log.setCursor((await appendMany(log, 4))[3].id);
      const written = await appendUntilFull(log);
      assert.deepEqual([...new Set(written.map(({ id }) => (id >> 12) % 4))], [0, 1]);
    });

    it("does not overwrite a record that came after it found all of them uploaded", async () => {
      const setup = await editionRig(2);
      const log = await setup.openLog(edition, REFUSE);
      const written = await appendUntilFull(log);
      const moveCursor = async () => {
        for (let i = 0; i < 500; i++) await log.setCursor(i % 2);
      };
      assert.equal(await failureOf(moveCursor), "FULL");
      assert.deepEqual(await readLog(log), written);
    });
  });
}

describe("the full log does not erase ahead", () => {
  it("with two sectors, since the next would be the one with its cursor", async () => {
    const setup = await editionRig(2);
    const log = await setup.openLog(full);
    const written = await appendMany(log, 5);
    await log.eraseAhead();
    assert.deepEqual(await readLog(log), written);
  });
});
