/** spi-nor/moddable/files in Moddable's own firmware, on an emulated Pico. */

import assert from "node:assert/strict";
import { runPico } from "../engines/pico/board.js";
import { needFirmware } from "../engines/pico/firmware.js";
import { emulate } from "../support/rig.js";

const ALL_PROTECTED = 0x1c;
const FOUND = ["a,b,f0,f1,f2,f3,f4 9000 28672", "8192"];
const LIMITS = "test/files/pico-limits";

/** Gives the lines that the app prints, from one reset to its end. */
function boot(context, app, chip, options) {
  chip.resetHost();
  const { ended, lines } = runPico(needFirmware(context, app), { chip, ...options });
  assert.equal(ended, "done", lines.join("\n"));
  return lines;
}

/** Acts as the program of that whole page starts: in the middle of one call of the native kernel. */
function atPage(chip, number, action) {
  let left = number;
  chip.onOperation = ({ kind, length }) => {
    if (kind === "program" && length === 256 && !--left) action();
  };
}

describe("files on the Pico", () => {
  it("work beside a log and settings, in firmware that has the SDK's littlefs too", function () {
    const chip = emulate("LE25S161");
    boot(this, "test/files/pico", chip);
    assert.deepEqual(boot(this, "test/files/pico", chip).map(JSON.parse), [
      { files: ["größe 0", "größe 1"], records: 2, newest: "größe 1", sdk: "function" },
    ]);
    const { elf } = needFirmware(this, "test/files/pico");
    assert.notEqual(elf.symbol("lfs_mount").address, elf.symbol("spi_nor_lfs_mount").address);
  });

  it("give FULL where the C heap ends, and go on working", function () {
    const [line] = boot(this, LIMITS, emulate("LE25S161"), { argument: "heap" });
    const { count, ...rest } = JSON.parse(line);
    assert.ok(count >= 46, `only ${count} files could be opened`);
    assert.deepEqual(rest, {
      file: "FULL",
      volume: "FULL",
      size: 1011,
      again: count,
      names: count,
    });
  });

  it("make every call on a JavaScript stack as small as the ESP8266's", function () {
    const run = (chip) => JSON.parse(boot(this, LIMITS, chip));
    const chip = emulate("LE25S161");
    assert.deepEqual(run(chip), FOUND);

    // An error is made at the deepest point, and takes more.
    const image = chip.peek(0, chip.size);
    assert.ok(run(emulate("LE25S161", { image, status: ALL_PROTECTED })).includes("PROTECTED"));
    atPage(chip, 4, () => chip.cutPower());
    assert.ok(run(chip).includes("NO_CHIP"));
  });

  it("step around a page that a dip has torn, and program no byte twice", function () {
    const chip = emulate("LE25S161");
    let dips = 0;
    atPage(chip, 4, () => (dips++, chip.dipPower({ after: 200, tear: "prefix" })));
    const results = JSON.parse(boot(this, LIMITS, chip));
    assert.equal(dips, 1);
    // The host cannot know that the chip is powering up again.
    chip.breaches.push(...chip.breaches.splice(0).filter(({ kind }) => kind !== "too-early"));
    // The write may fail instead, and the empty file is then extended like any other.
    assert.deepEqual(results.slice(results[0] === "NO_CHIP" ? 1 : 0), FOUND);
  });

  it("the example keeps its files across starts", function () {
    const chip = emulate("GPR25L1603E");
    const start = () => boot(this, "examples/moddable/files", chip, { until: /starts$/ });
    assert.deepEqual(start(), ["1,GPR25L1603E", "1 starts"]);
    assert.deepEqual(start(), ["1,GPR25L1603E", "2,GPR25L1603E", "2 starts"]);
  });
});
