/** Power cuts inside every program and erase. */

import assert from "node:assert/strict";
import { openFlash, partition } from "spi-nor";
import { TEARS } from "spi-nor/emulator";
import { CHIPS, emulate, plainBus, seeded } from "../../support/rig.js";
import { assertNoBreaches, filler, OFFSET, put, SECTOR } from "./support.js";
import { makeDirectory, Model, randomStep, replace, WORKLOAD } from "./workload.js";

export { assertNoBreaches };

/** The other three are special cases of "subset". */
const HARD_TEARS = ["subset", "weak", "looks-done", "looks-untouched"];

class HostStopped extends Error {}

/** A chip and a host that lose their power together. */
class Board {
  constructor(seed, sectors) {
    this.chip = emulate("LE25S161", { seed, floating: seed % 2 });
    this.size = sectors * SECTOR;
  }

  /** Cuts in the middle of the operation with this number, counted from now. */
  cutIn(number, tear) {
    this.chip.onOperation = ({ duration }) => {
      if (!number--) this.chip.cutPowerAfter(duration / 2, tear);
    };
  }

  /** From power on to power off. Gives whether a cut came first. */
  async run(work) {
    const { chip } = this;
    const bus = plainBus(chip, () => {
      if (chip.state === "off") throw new HostStopped();
    });
    const flash = await openFlash({ bus, clock: chip.clock, chips: CHIPS });
    try {
      work(partition(flash, OFFSET, this.size));
    } catch (error) {
      if (chip.state !== "off") throw error;
    }
    const cut = chip.state === "off";
    chip.onOperation = undefined;
    if (!cut) chip.cutPower();
    chip.resetHost();
    chip.powerOn();
    return cut;
  }
}

/** Reuses the free blocks without touching the directories that a cut may have torn. */
const CHURN = [0, 1, 2].map((i) => replace("churn/a", filler(5000, i)));

/** Weak bits show only at a later start, so the file system is used once and then opened twice. */
async function checkRecovery({ fileStorage }, board, model, context) {
  for (const steps of [[makeDirectory("churn/"), ...CHURN], [], []]) {
    await board.run((region) => {
      const files = fileStorage(region);
      model.check(files, context);
      for (const step of steps) model.perform(step, files);
      files.close();
    });
  }
  assertNoBreaches(context);
}

/** Cuts `work` in each of its operations in turn, and gives how many it has. */
async function cutEverywhere(host, tear, prepare, work) {
  for (let number = 0; ; number++) {
    const [board, model] = [new Board(number, 14), new Model()];
    if (prepare) await board.run((region) => prepare(region, model));
    board.cutIn(number, tear);
    if (!(await board.run((region) => work(region, model)))) return number;
    await checkRecovery(host, board, model, `${tear}, operation ${number}`);
  }
}

const workload = (tear) => async (host) => {
  const operations = await cutEverywhere(host, tear, undefined, (region, model) => {
    const files = host.fileStorage(region);
    for (const step of [makeDirectory("churn/"), ...WORKLOAD]) model.perform(step, files);
  });
  assert.ok(operations > 100, `only ${operations} operations were cut`);
};

export const cases = {
  ...Object.fromEntries(
    HARD_TEARS.map((tear) => [
      `loses no flushed file, from the first format on: ${tear}`,
      workload(tear),
    ]),
  ),

  async "leaves the latest state or an empty one when a requested format is cut"(host) {
    const format = (region) => host.formatFileStorage(region);
    // Each start that writes moves the root to its other block, so both orders are tried.
    for (const starts of [2, 3]) {
      const prepare = (region, model) => {
        for (let i = 0; i < starts; i++) {
          const files = host.fileStorage(region);
          put(files, "a", `old ${i}`);
          put(files, "a", `latest ${i}`);
          files.close();
          model.allowed = [{}, { a: `latest ${i}` }];
        }
      };
      for (const tear of TEARS) {
        assert.ok((await cutEverywhere(host, tear, prepare, format)) > 6);
      }
    }
  },

  async "loses nothing to seeded cuts that follow each other, in recovery too"({
    fileStorage,
    seeds = 3,
  }) {
    for (let seed = 1; seed <= seeds; seed++) {
      const [board, model, random] = [new Board(seed, 28), new Model(), seeded(seed)];
      for (let cut = 0; cut < 100; cut++) {
        board.cutIn(random([2, 5, 12, 60][random(4)]));
        await board.run((region) => {
          const files = fileStorage(region);
          model.check(files, `seed ${seed}, cut ${cut}`);
          for (;;) model.perform(randomStep(model.state, random), files);
        });
      }
      assertNoBreaches(`seed ${seed}`);
    }
  },
};
