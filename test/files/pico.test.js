/** spi-nor/moddable/files in Moddable's own firmware, on an emulated Pico. */

import assert from "node:assert/strict";
import { runPico } from "../engines/pico/board.js";
import { needFirmware } from "../engines/pico/firmware.js";
import { emulate } from "../support/rig.js";

/** Gives the lines that the app prints, from one reset to its end. */
function boot(context, app, chip, until) {
  chip.resetHost();
  const { ended, lines } = runPico(needFirmware(context, app), { chip, until });
  assert.equal(ended, "done", lines.join("\n"));
  return lines;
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

  it("the example keeps its files across starts", function () {
    const chip = emulate("GPR25L1603E");
    const start = () => boot(this, "examples/moddable/files", chip, /starts$/);
    assert.deepEqual(start(), ["1,GPR25L1603E", "1 starts"]);
    assert.deepEqual(start(), ["1,GPR25L1603E", "2,GPR25L1603E", "2 starts"]);
  });
});
