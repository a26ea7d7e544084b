import assert from "node:assert/strict";
import { partition } from "spi-nor";
import { openLog } from "spi-nor/log";
import { openSettings } from "spi-nor/settings";
import { emulate, rig } from "../support/rig.js";
import copies from "./moddable/pico-copies/copies.js";
import { runPico } from "./pico/board.js";
import { needFirmware } from "./pico/firmware.js";

describe("Moddable on the emulated Pico: the C that copies batches and updates", function () {
  this.timeout(300e3);

  it("gives the outcomes, and leaves the bytes, that the portable forms do", async function () {
    const firmware = needFirmware(this, "test/engines/moddable/pico-copies");
    const host = await rig("LE25S161");
    const lines = await copies({ partition, openLog, openSettings }, host.flash);
    const chip = emulate("LE25S161");
    const run = runPico(firmware, { chip });
    assert.deepEqual([run.ended, run.lines], ["done", lines]);
    assert.deepEqual(chip.peek(0, 0x6000), host.chip.peek(0, 0x6000));
  });
});
