/** An image with a cell that reads at random is refused, and one that is only misread is not. */

import assert from "node:assert/strict";
import { partition } from "spi-nor";
import { openMcuboot } from "spi-nor/mcuboot";
import { openUpdates } from "spi-nor/ota";
import { imageOfSize } from "../support/mcuboot-image.js";
import { emulate, open, rejects, seeded } from "../support/rig.js";
import { HASHES, manifestOf, stage } from "../support/storage.js";

const IMAGE = imageOfSize(2500);
const CELL = 1500;

/** Each reading of CELL is wrong if `cell.isWrong` says so for its number. */
async function cellRig(openStore) {
  const flash = await open(emulate("LE25S161"));
  const region = partition(flash, 0, 0x8000);
  const cell = {
    readings: 0,
    isWrong: () => false,
    behave: (isWrong) => Object.assign(cell, { isWrong, readings: 0 }),
  };
  const own = { size: region.size, pageSize: 256, sectorSize: 4096, eraseSize: 4096 };
  for (const name of ["read", "write", "erase", "writeSync", "eraseSync"])
    own[name] = (...all) => region[name](...all);
  own.readSync = (address, into) => {
    const bytes = region.readSync(address, into);
    const covers = address <= CELL && CELL < address + bytes.length;
    if (covers && cell.isWrong(cell.readings++)) bytes[CELL - address] ^= 1;
    return bytes;
  };
  return { cell, updates: await openStore(own, HASHES) };
}

/** Right at random, but for the one reading that is surely wrong. */
function weakAt(wrong, seed) {
  const random = seeded(seed);
  return (number) => number === wrong || !random(2);
}

describe("an image with a weak cell", () => {
  for (const wrong of [0, 1, 2, 3]) {
    it(`is refused by check, boot and MCUboot's finish if it shows at reading ${wrong + 1}`, async () => {
      for (let seed = 0; seed < 5; seed++) {
        const { cell, updates } = await cellRig(openUpdates);
        await stage(updates, IMAGE);
        cell.behave(weakAt(wrong, seed));
        await rejects(updates.check(), "VERIFY");
        cell.behave(weakAt(wrong, seed));
        assert.deepEqual([await updates.boot(), updates.status().state], [undefined, "rolledBack"]);

        const slot = await cellRig(openMcuboot);
        await slot.updates.begin(manifestOf(IMAGE));
        await slot.updates.write(IMAGE);
        // What follows the manifest's check would otherwise notice too.
        const weak = weakAt(wrong, seed);
        slot.cell.behave((number) => number >= wrong && weak(number));
        await rejects(slot.updates.finish(), "VERIFY", /its digest/);
      }
    });
  }

  it("is not staged by a later reading that happens to match", async () => {
    const { cell, updates } = await cellRig(openUpdates);
    cell.behave((number) => number % 2 === 0);
    await rejects(stage(updates, IMAGE), "VERIFY");
  });

  it("is told from one that is misread, even four times", async () => {
    for (const misreads of [[0], [3], [0, 1], [1, 5, 9, 20]]) {
      const { cell, updates } = await cellRig(openUpdates);
      for (const call of [() => stage(updates, IMAGE), updates.check, updates.boot]) {
        cell.behave((number) => misreads.includes(number));
        await call();
      }
      assert.equal(updates.status().state, "trial");
    }
  });

  it("costs `finish` one reading when all is well", async () => {
    const { cell, updates } = await cellRig(openUpdates);
    await stage(updates, IMAGE);
    assert.equal(cell.readings, 1);
  });
});
