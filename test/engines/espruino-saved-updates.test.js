/** A handle that Espruino's save() has kept must not act on what it remembers of an update. */

import assert from "node:assert/strict";
import { partition } from "spi-nor";
import { openMcuboot } from "spi-nor/mcuboot";
import { openUpdates } from "spi-nor/ota";
import { imageOfSize } from "../support/mcuboot-image.js";
import { assertUnchanged, emulate, open } from "../support/rig.js";
import { HASHES, manifestOf, stage } from "../support/storage.js";
import { firmwareOf, whySkipped } from "./espruino-board/boards.js";
import { powerUp } from "./espruino-board/example.js";
import { storageFilesFor } from "./espruino-modules.js";
import { runOnStandIn } from "./espruino-stand-in.js";

const CHIP = "GPR25L1603E";
const SIZE = 0x8000;
const [FIRST, SECOND] = [imageOfSize(5000, 1), imageOfSize(6000, 2)];

/** Code that opens `updates`, and leaves the download of FIRST under way. */
const beginning = (module, call, options) => `
  SPI1.setup({ sck: B3, miso: B4, mosi: B5, baud: 4000000 });
  require("SpiNor${CHIP}").connect(SPI1, A8)
    .then((flash) => require("SpiNorPartition").partition(flash, 0, ${SIZE}))
    .then((region) => require("${module}").${call}(region, ${options}))
    .then((opened) => (updates = opened).begin(${JSON.stringify(manifestOf(FIRST, "1"))}))
    .then(() => updates.write(new Uint8Array(300)))`;

/** What later starts did, which the saved image knows nothing of. */
async function moveOn(chip, openStore) {
  chip.resetHost();
  const updates = await openStore(partition(await open(chip), 0, SIZE), HASHES);
  await stage(updates, FIRST, manifestOf(FIRST, "1"));
  await updates.boot?.();
  await updates.confirm?.();
  await updates.begin(manifestOf(SECOND, "2"));
  chip.resetStats();
}

describe("updates after Espruino's save()", function () {
  this.timeout(600e3);

  for (const [module, openStore] of [
    ["SpiNorOta", openUpdates],
    ["SpiNorMcuboot", openMcuboot],
  ]) {
    for (const first of ["status", "write"]) {
      it(`${module} on the stand-in reads its state anew, if ${first} comes first`, async () => {
        const chip = emulate(CHIP);
        const options = "{ sha256: () => {}, createSha256: () => {} }";
        const script = `var B3, B4, B5; ${beginning(module, openStore.name, options)}
          .then(() => failed({ board: global }), failed)`;
        const { board } = await runOnStandIn(script, { chip }).catch((handed) => handed);
        board.E.emit("kill");
        await moveOn(chip, openStore);
        board.E.emit("init");
        if (first === "status") assert.equal(board.updates.status().candidate.version, "2");
        await assert.rejects(board.updates.write([1, 2, 3]), { code: "STATE" });
        assert.equal(board.updates.status().candidate.version, "2");
        assertUnchanged(chip);
      });
    }
  }

  it("SpiNorOta does so in real firmware", async function () {
    const name = "ESPRUINOWIFI";
    if (!firmwareOf(name)) {
      console.log(whySkipped(name));
      this.skip();
    }
    const chip = emulate(CHIP);
    const code = beginning("SpiNorOta", "openUpdates", "{}");
    const saved = powerUp(name, chip, {}, (board) => {
      // With the modules in Storage, the image would not fit beside them.
      for (const [module, text] of Object.entries(storageFilesFor(code)).sort())
        board.enter(`Modules.addCached("${module}", "" + ${board.mail(text)})`);
      board.enter(`${code.replaceAll("\n", "")}.then(() => print("begun"))`);
      board.until(/begun/);
      board.enter("save()");
      board.until(/Compressed/);
      board.wait(1);
    });
    await moveOn(chip, openUpdates);
    const { result } = powerUp(name, chip, saved, (board) => {
      board.type('\x10print("image", updates.status().image.version)\n');
      board.type(
        '\x10updates.write(new Uint8Array(300)).then(() => print("end"), (error) => print(error.code, "end"))\n',
      );
      return board.until(/end$/m);
    });
    assert.match(result, /image 1\n.*STATE end/s);
    assertUnchanged(chip);
  });
});
