/** Faults that the host outlives: errors from the flash, a misread, a dip in the chip's supply. */

import assert from "node:assert/strict";
import { TEARS } from "spi-nor/emulator";
import { assertUnchanged, dip, throws } from "../../support/rig.js";
import * as support from "./support.js";
import { Model, WORKLOAD } from "./workload.js";

const { assertNoBreaches, assertTree, blankRegion, bytesOf, filler, put, spiedOn } = support;

export { assertNoBreaches };

const INSTANT = { emulator: { timing: "instant" } };

/**
 * Runs the workload, with a new mount half way. A step that fails must do so with an error that
 * `tolerate` takes, leave one of its states, and then work on the same open file system.
 */
function survive({ fileStorage }, region, tolerate, afterStep, context) {
  const model = new Model();
  const mount = () => {
    try {
      return fileStorage(region);
    } catch (error) {
      tolerate(error);
      return fileStorage(region);
    }
  };
  let files = mount();
  WORKLOAD.forEach((step, index) => {
    if (index === WORKLOAD.length - 6) {
      files.close();
      files = mount();
    }
    try {
      model.perform(step, files);
    } catch (error) {
      tolerate(error);
      const finished = model.state;
      model.check(files, `${context}, ${step.title}`);
      if (support.differences(model.state, finished).length) model.perform(step, files);
    }
    afterStep(model.state, step === WORKLOAD.at(-1));
  });
  files.close();
}

/** `strike(board, call)` comes before each call to the region in turn. Gives how many there are. */
async function atEveryCall(host, options, strike, tolerate, wanted = () => true) {
  for (let number = 0; ; number++) {
    const board = await blankRegion(12, options(number));
    let left = number;
    const region = spiedOn(board.region, (...call) => {
      if (wanted(...call) && !left--) strike(board, number, ...call);
    });
    // Later steps overwrite files, so the flash is also looked at just after the fault.
    let looks = 2;
    const afterStep = (state, last) => {
      if (left >= 0 || (looks-- <= 0 && !last)) return;
      assert.equal(board.chip.misreadPending, false);
      board.chip.clock.delay(50e3);
      const fresh = host.fileStorage(board.region);
      assertTree(fresh, state, `call ${number}`);
      fresh.close();
    };
    survive(host, region, (error) => tolerate(error, board), afterStep, `call ${number}`);
    if (left >= 0) return number;
    forgiveEarlyCommands(board.chip);
    assertNoBreaches(`call ${number}`);
  }
}

/** A host cannot know that the chip has just come back from a dip. */
function forgiveEarlyCommands(chip) {
  const others = chip.breaches.splice(0).filter(({ kind }) => kind !== "too-early");
  chip.breaches.push(...others);
}

function rethrow(error) {
  throw error;
}

function waitOutDip(error, { chip }) {
  if (!["NO_CHIP", "VERIFY", "TIMEOUT"].includes(error.code)) throw error;
  chip.clock.delay(50e3);
}

export const cases = {
  async "passes on an error from any call to the flash, and goes on working"(host) {
    const failure = Object.assign(new Error("from the region"), { code: "TIMEOUT" });
    let seen = 0;
    const strike = ({ region }, number, call, address, what) => {
      // Every other call fails only after it has done its work.
      if (number % 2) region[call](address, what);
      throw failure;
    };
    const tolerate = (error) => (error === failure ? seen++ : rethrow(error));
    const calls = await atEveryCall(host, () => INSTANT, strike, tolerate);
    assert.ok(calls > 150);
    assert.equal(seen, calls);
  },

  async "keeps the unflushed writes of open files through an error, for another try"({
    fileStorage,
  }) {
    for (let number = 0, left = -1; left < 0; number++) {
      left = Infinity;
      const region = spiedOn((await blankRegion(16, INSTANT)).region, () => {
        if (!left--) throw Object.assign(new Error(), { code: "NO_CHIP" });
      });
      const files = fileStorage(region);
      const [file, bystander] = ["a", "b"].map((path) => files.openFile({ path, mode: "w+" }));
      for (const each of [file, bystander]) each.write(bytesOf(filler(3000)), 0);
      left = number;
      const calls = [
        () => file.write(bytesOf(filler(6000, 1)), 3000),
        () => file.write("patch", 100),
        () => assert.equal(support.textOf(file.read(3000, 3000)), filler(3000, 1)),
        () => file.setSize(8000),
        () => file.flush(),
      ];
      for (const call of calls) {
        try {
          call();
        } catch (error) {
          if (error.code !== "NO_CHIP") throw error;
          call();
        }
      }
      const unused = left;
      left = Infinity;
      for (const each of [file, bystander, files]) each.close();
      const a = `${filler(100)}patch${filler(3000).slice(105)}${filler(5000, 1)}`;
      assertTree(fileStorage(region), { a, b: filler(3000) }, `call ${number}`);
      assertNoBreaches(`call ${number}`);
      left = unused;
    }
  },

  async "gives the driver's own codes"({ fileStorage }) {
    const { chip, flash, region } = await blankRegion();
    const files = fileStorage(region);
    put(files, "a", filler(5000));
    chip.cutPower();
    throws(() => put(files, "a", filler(5000, 1)), "NO_CHIP");
    throws(() => support.get(files, "a"), "NO_CHIP");
    dip(chip);
    assertTree(files, { a: filler(5000) });
    await flash.close();
    throws(() => files.delete("a"), "CLOSED");
    files.close();

    const locked = await blankRegion(16, { emulator: { status: 0x1c } });
    throws(() => fileStorage(locked.region), "PROTECTED");
  },

  async "loses nothing to one misread, whichever read it is"(host) {
    const strike = ({ chip }, number, _, address, { length }) =>
      // Most of a block is blank, and what counts is near the start.
      chip.misread({
        address: support.OFFSET + address + ((number * 37) % Math.min(length, 100)),
        bit: number % 8,
      });
    const reads = (call) => call === "readSync";
    assert.ok((await atEveryCall(host, () => INSTANT, strike, rethrow, reads)) > 100);
  },

  async "neither repeats nor stores a misread of a file's bytes or links"({ fileStorage }) {
    const text = filler(20_000);
    for (let number = 0; ; number++) {
      const { chip, region } = await blankRegion(16, INSTANT);
      let left = Infinity;
      // In a block's first two bytes, one makes a link lead elsewhere and the other nowhere.
      const misread = (address) => chip.misread({ address: address + (number % 2), bit: 0 });
      const spy = (_, address) => left-- || misread(support.OFFSET + address);
      const writer = fileStorage(region);
      put(writer, "a", text);
      writer.close();
      const files = fileStorage(spiedOn(region, spy));
      const file = files.openFile({ path: "a", mode: "r+" });
      left = number >> 2;
      file.read(text.length, 0);
      if (left >= 0) return assert.ok(number >= 4 * 7);
      if (number & 2) assert.equal(support.contentOf(file), text);
      file.write("patch", 4100);
      file.close();
      assertTree(files, { a: `${text.slice(0, 4100)}patch${text.slice(4105)}` }, `read ${number}`);
    }
  },

  async "loses nothing to a dip in the supply, during any call"(host) {
    const options = (number) => ({ emulator: { seed: number, floating: number % 2 } });
    // Weak cells that happen to read right cannot be told from a finished write.
    const tears = TEARS.filter((tear) => !["weak", "looks-done"].includes(tear));
    const strike = ({ chip }, number) =>
      chip.dipPower({
        after: [0, 20, 150][number % 3],
        duration: [30, 1000, 6000, 20e3, 300][number % 5],
        tear: tears[(number >> 1) % tears.length],
      });
    assert.ok((await atEveryCall(host, options, strike, waitOutDip)) > 150);
  },

  async "never takes a dip for a blank region"({ fileStorage }) {
    const { chip, region } = await blankRegion(4);
    const first = fileStorage(region);
    put(first, "a", "only in the superblock");
    first.close();
    chip.resetStats();
    for (let after = 0; after < 1500; after += 100) {
      for (const duration of [10, 100, 1000, 4000, 12e3, 40e3]) {
        chip.dipPower({ after, duration });
        try {
          fileStorage(region).close();
        } catch (error) {
          waitOutDip(error, { chip });
        }
        chip.clock.delay(50e3);
      }
    }
    assertUnchanged(chip);
    forgiveEarlyCommands(chip);
    assertTree(fileStorage(region), { a: "only in the superblock" });
  },
};
