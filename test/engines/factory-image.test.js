/** The manual's layout, as an image on the chip and as a module in each runtime's firmware. */

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { json, output, scratch } from "../cli/command.js";
import { blocksOf, PAGE, writeExampleFiles } from "../cli/manual.js";
import { emulate } from "../support/rig.js";
import { firmwareOf, whySkipped } from "./espruino-board/boards.js";
import { runOnBoard } from "./espruino-board/run.js";
import { modulesFor } from "./espruino-modules.js";
import { runOnStandIn } from "./espruino-stand-in.js";
import { runPico } from "./pico/board.js";
import { needFirmware } from "./pico/firmware.js";
import { inProject } from "./xs-runner.js";

const SERIAL = "A-0042";
const PICO_APP = "test/engines/moddable/pico-factory";
const BOARD = "PICO_R1_3";

/** Each copies the serial number from the settings into the log. */
const SCRIPTS = {
  lite: `${blocksOf("preparing.md", "javascript")[0]}
    at = require("layout").settings;
    log.append(require("SpiNorLiteSettings").openSettings(flash, at.offset, at.size).get("serial"));
    finish(0);`,
  full: `SPI1.setup({ sck: B3, miso: B4, mosi: B5, baud: 4000000 });
    var layout = require("layout"), flash, serial;
    var regionOf = (at) => require("SpiNorPartition").partition(flash, at.offset, at.size);
    require("SpiNorGPR25L1603E").connect(SPI1, A8)
      .then((opened) => { flash = opened; return require("SpiNorSettings").openSettings(regionOf(layout.settings)); })
      .then((settings) => settings.get("serial"))
      .then((value) => { serial = value; return require("SpiNorLog").openLog(regionOf(layout.readings)); })
      .then((log) => log.append(serial))
      .then(() => finish(0), failed);`,
};

describe("a factory image", function () {
  this.timeout(300e3);
  const file = scratch();
  const text = (name) => readFileSync(file(name), "utf8");
  let chip;

  beforeEach(async () => {
    await writeExampleFiles(file);
    await output(
      ...["image", "build", file("layout.json"), "--set", `serial=${SERIAL}`, "-o", file("a.bin")],
      ...["--moddable", file("moddable.js"), "--espruino", file("espruino.js")],
    );
    chip = emulate("GPR25L1603E", { image: readFileSync(file("a.bin")) });
  });

  async function assertLogged() {
    const record = await json("log", "export", file("after.bin", chip.peek(0, 0x20000)));
    assert.equal(record.text, SERIAL);
  }

  for (const [edition, script] of Object.entries(SCRIPTS)) {
    it(`opens in the ${edition} edition, on the stand-in for Espruino`, async () => {
      const stored = { ...modulesFor(script), layout: text("espruino.js") };
      await runOnStandIn(`var B3, B4, B5; ${script}`, { chip, stored });
      await assertLogged();
    });

    it(`opens in the ${edition} edition, in Espruino's firmware`, async function () {
      if (!firmwareOf(BOARD)) {
        console.log(whySkipped(BOARD));
        this.skip();
      }
      runOnBoard(script, { board: BOARD, chip, files: { layout: text("espruino.js") } });
      await assertLogged();
    });
  }

  it("has the module that the Pico's app is built with", () => {
    assert.equal(readFileSync(inProject(`${PICO_APP}/layout.js`), "utf8"), text("moddable.js"));
  });

  it("opens in Moddable's firmware", async function () {
    const { ended, lines } = runPico(needFirmware(this, PICO_APP), { chip, seconds: 4 });
    assert.deepEqual([ended, lines], ["done", [PAGE]]);
    await assertLogged();
  });
});
