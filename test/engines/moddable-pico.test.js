/** Moddable's own firmware on an emulated Pico. pico/firmware.js says where it is looked for. */

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { partition } from "spi-nor";
import { EmulatedChip } from "spi-nor/emulator";
import { openLog } from "spi-nor/log";
import { pattern, rig } from "../support/rig.js";
import { assertAsExpected, EXPECTED } from "./every-module-results.js";
import { runPico } from "./pico/board.js";
import { needFirmware } from "./pico/firmware.js";
import { inProject } from "./xs-runner.js";

/** Gives the lines of a run that ends well. */
function boot(context, app, options) {
  const { ended, lines, breaches } = runPico(needFirmware(context, app), {
    seconds: 4,
    ...options,
  });
  const failures = lines.filter((line) => line.startsWith("FAILED"));
  assert.deepEqual([ended, failures, breaches], ["done", [], []], lines.join("\n"));
  return lines;
}

describe("each module, preloaded, on the Pico", () => {
  for (const [name, expected] of Object.entries(EXPECTED)) {
    it(`spi-nor/${name}`, function () {
      const chip = new EmulatedChip(expected.chip);
      const [line] = boot(this, "test/engines/moddable/pico-modules", { chip, argument: name });
      const { breaches, stats } = chip;
      assertAsExpected(name, { result: JSON.parse(line), breaches, sent: stats.opcodes });
    });
  }
});

describe("the port on the Pico", () => {
  const image = pattern(1001);
  let chip;
  beforeEach(() => (chip = new EmulatedChip("LE25S161", { image })));

  const check = (context, argument, onLine) =>
    JSON.parse(boot(context, "test/engines/moddable/pico-port", { chip, argument, onLine }).at(-1));

  it("has C for bytes and text that agrees with the portable form", function () {
    const names = ["bytes", "text"].flatMap((file) =>
      readFileSync(inProject(`targets/moddable/native/spi-nor-${file}.c`), "utf8").match(
        /(?<=^void xs_spi_nor_)\w+/gm,
      ),
    );
    assert.deepEqual(check(this, "natives"), { names, differences: [] });
  });

  it("moves long buffers that start off a word, in either mode and with either select", function () {
    assert.equal(check(this, "transfers"), 4);
    for (let i = 1; i <= 4; i++) assert.deepEqual(chip.peek(0x1001 * i, image.length), image);
  });

  it("refuses what the platform cannot do, with the reason", function () {
    assert.deepEqual(check(this, "refusals"), [
      "accepted",
      "ARGUMENT: maxRead is 1 to 255 on this platform",
      "UNSUPPORTED: the Pico opens a set of SPI pins only once: to share them, open them yourself and pass `spi`",
      "ARGUMENT: the SPI port cannot be opened: invalid hz",
      "ARGUMENT: the SPI port cannot be opened: in use; pass a port that is open as `spi`",
    ]);
  });

  it("shares a port that the app has opened", function () {
    assert.deepEqual(check(this, "shared"), [...image.subarray(0, 4)]);
    assert.deepEqual(chip.peek(0x1000, image.length), image);
  });

  it("ends the frame when the bus throws", function () {
    assert.deepEqual(check(this, "busError"), ["bus error", image[0], image[1]]);
  });

  it("leaves the app's own pin interrupts working after ASI", function () {
    chip = new EmulatedChip("TH25D-20LA");
    const press = (line, { gpio }) => line === "press" && gpio[15].setInputValue(true);
    assert.equal(check(this, "button", press), 1);
  });

  it("waits at least as long as it is asked to, and little longer", function () {
    assert.deepEqual(check(this, "delays"), [true, true, true, true]);
  });
});

/**
 * All Pico apps share the object file that `defines.main.async` goes into, so the first app that is
 * built decides. This firmware has the name of its app after "after-plain" or "after-async": it was
 * built in a tree in which an app without the define, or with it, had been built first.
 */
describe("a Pico app, in a build tree that another has used", () => {
  function start(context, tree, app, until) {
    const hasDefine = needFirmware(context, `${tree}/${app}`).elf.has("setStepDoneFulfilled");
    assert.equal(hasDefine, tree === "after-async");
    return boot(context, `${tree}/${app}`, { chip: new EmulatedChip("GPR25L1603E"), until });
  }

  for (const tree of ["after-plain", "after-async"]) {
    it(`the first app runs (${tree})`, function () {
      assert.deepEqual(start(this, tree, "examples/moddable/first", /:/), ["GPR25L1603E: 1,2,3"]);
    });
  }

  it("the lite logger runs", function () {
    assert.deepEqual(start(this, "after-async", "examples/moddable/lite-logger", /start/), [
      "start 1",
    ]);
  });

  it("the logger runs", function () {
    const [line] = start(this, "after-plain", "examples/moddable/logger", /degrees/);
    assert.equal(line, "start 1 on the GPR25L1603E");
  });

  it("one that awaits at its top level runs, as it does in a fresh tree", function () {
    const app = "test/engines/moddable/top-level-await";
    const expected = ["GPR25L1603E: 1,2,3", "called, with function function"];
    assert.deepEqual(start(this, "after-plain", app, /called/), expected);
    const chip = new EmulatedChip("GPR25L1603E");
    assert.deepEqual(boot(this, app, { chip, until: /called/ }), expected);
  });
});

describe("the examples on the Pico", () => {
  it("logger: keeps its count and its records across starts", function () {
    const chip = new EmulatedChip("GPR25L1603E");
    const start = () => {
      const { lines, breaches } = runPico(needFirmware(this, "examples/moddable/logger"), {
        chip,
        seconds: 1,
      });
      chip.resetHost();
      assert.deepEqual(breaches, []);
      return lines.join();
    };
    assert.match(start(), /^start 1 on the GPR25L1603E,2\d degrees$/);
    assert.match(start(), /^start 2 on the GPR25L1603E(,2\d degrees){2}$/);
    assert.equal(chip.state, "asleep");
  });

  it("send-csv: loses no record to a restart, and repeats at most a batch", async function () {
    const { chip, flash } = await rig("GPR25L1603E");
    const log = await openLog(partition(flash, 0x2000, 0x8000));
    const expected = [];
    for (let time = 0; time < 45; time++) {
      expected.push(`${await log.appendJSON({ temperature: time / 4 }, time)},${time},${time / 4}`);
    }
    const send = (mostLines) => {
      let text = "";
      const onSerial = (byte) =>
        (text += String.fromCharCode(byte)).split("\n").length <= mostLines;
      chip.resetHost();
      boot(this, "examples/moddable/send-csv", { chip, onSerial, until: /^sent/ });
      return text.split("\n").slice(1, -1);
    };
    assert.deepEqual(send(30), expected.slice(0, 29));
    assert.deepEqual(send(Infinity), expected.slice(20));
    assert.deepEqual(send(Infinity), []);
  });

  for (const name of ["LE25S161", "LE25S80FD", "TH25D-20LA", "GPR25L1603E"]) {
    it(`self-test: passes on the ${name}`, function () {
      const options = { chip: new EmulatedChip(name), until: /passed|FAILED/ };
      assert.equal(boot(this, "examples/moddable/self-test", options).at(-1), "all passed");
    });
  }
});
