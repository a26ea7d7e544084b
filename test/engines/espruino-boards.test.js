import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { partition } from "spi-nor";
import { openLog } from "spi-nor/log";
import { emulate, open } from "../support/rig.js";
import { BOARDS, onBoard } from "./espruino-board/boards.js";
import {
  exampleCode,
  GOOD_APP,
  install,
  powerUp,
  sendApp,
  sendTo,
} from "./espruino-board/example.js";
import { runOnBoard } from "./espruino-board/run.js";
import { ROUTES, upload } from "./espruino-upload.js";

const CHIP = "GPR25L1603E";
const PICO = "PICO_R1_3";
const SETUP = "SPI1.setup({ sck: B3, miso: B4, mosi: B5, baud: 4000000 });";

/** Code that takes a tenth of a board's memory away from what follows it. */
const ballast = (name) => `var ballast = new ArrayBuffer(${(13 * BOARDS[name].blocks) / 10});\n`;

onBoard(PICO, (name) => {
  const page = readFileSync(new URL("../../docs/espruino.md", import.meta.url), "utf8");
  const [, firstSample] = /## The full edition.*?```js\n(.*?)```/s.exec(page);

  for (const route of Object.keys(ROUTES)) {
    it(`runs the manual's sample of the full edition, sent from ${route}`, async () => {
      const { code } = await upload(firstSample, route);
      const { result } = powerUp(name, emulate(CHIP), {}, (board) => {
        sendTo(board, code);
        return board.until(/Hello.*/);
      });
      assert.match(result, /Hello, flash\n$/);
    });

    it(`runs the logger from flash, sent from ${route}, and again after a restart`, async () => {
      const chip = emulate(CHIP);
      const { code } = await upload(
        exampleCode("espruino/logger-full.js"),
        route,
        "--storage",
        ".bootcde:-",
        ...(route === "files in Storage" ? [] : ["--config", "PRETOKENISE=1"]),
      );
      const first = powerUp(name, chip, {}, (board) => {
        sendTo(board, code);
        return board.until(/latest.*/);
      });
      const second = powerUp(name, chip, first, (board) => board.until(/latest.*/));
      assert.match(first.result, /start 1\n.*latest: 24\.\d+ C\n$/s);
      assert.match(second.result, /start 2\n.*latest: 24\.\d+ C\n$/s);
    });
  }

  it("runs the self-test, which notices a worn cell", async () => {
    const chip = emulate(CHIP);
    const both = exampleCode("self-test.js") + exampleCode("espruino/self-test.js");
    const { code } = await upload(both, "a module URL");
    const verdict = () =>
      powerUp(name, chip, {}, (board) => {
        sendTo(board, code);
        return board.until(/^(all passed|\d FAILED)/m);
      }).result;
    assert.match(verdict(), /all passed\n$/);
    chip.wearOut(chip.size - 4096 + 100, 1, { stuckAt: 1 });
    assert.match(verdict(), /3 FAILED\n$/);
  });

  it("sends a log as CSV in constant memory, and resumes from the cursor", async () => {
    const chip = emulate(CHIP);
    const log = await openLog(partition(await open(chip), 0x2000, 0x8000));
    const lines = [];
    for (let i = 0; i < 300; i++) lines.push(`${await log.appendJSON(i / 4, i)},${i},${i / 4}`);
    chip.resetHost();
    const flash = await install(name, chip, exampleCode("espruino/send-csv.js"));
    const fetch = () =>
      powerUp(name, chip, { flash, sampleMemory: true }, (board) => {
        board.until(/ready/);
        board.meter.start();
        board.type("\x10sendCsv()\n");
        const sent = board.until(/end$/m).match(/^\d+,.*/gm);
        const { peakBlocks } = board.meter.read();
        board.type(`\x10received(${parseInt(lines[249])})\n`);
        board.until(/OK/);
        return { sent, peakBlocks };
      }).result;
    const [all, rest] = [fetch(), fetch()];
    assert.deepEqual([all.sent, rest.sent], [lines, lines.slice(250)]);
    // Sampling misses some peaks. One block kept for each record would be 250.
    assert.ok(all.peakBlocks < rest.peakBlocks + 125, `${all.peakBlocks}, ${rest.peakBlocks}`);
  });

  it("programs a page in one piece through software SPI", () => {
    const chip = emulate(CHIP);
    const operations = [];
    chip.onOperation = (operation) => operations.push(operation);
    const script = `var spi = new SPI(); spi.setup({ sck: B3, miso: B4, mosi: B5 });
      require("SpiNor${CHIP}").connect(spi, A8).then((flash) =>
        flash.write(0, new Uint8Array(256).fill(7)).then(() => finish(flash.readSync(255, 2).join()))).catch(failed);`;
    assert.deepEqual([runOnBoard(script, { chip }).result, operations.length], ["7,255", 1]);
  });

  it("has its breaches judged by the chip", () => {
    const chip = emulate(CHIP);
    const script = `${SETUP} A8.set(); SPI1.write(6, A8); SPI1.write(0x20, 0, 0, 0, A8); SPI1.write(3, 0, 0, 0, 0, A8); finish();`;
    runOnBoard(script, { chip });
    assert.equal(chip.breaches.splice(0).length, 1);
  });
});

for (const name of ["ESPRUINOWIFI", "PUCKJS", "MDBT42Q"]) {
  onBoard(name, () => {
    it("runs the logger with a tenth of its memory taken away", async () => {
      const chip = emulate(CHIP);
      const flash = await install(
        name,
        chip,
        ballast(name) + exampleCode("espruino/logger-full.js"),
      );
      const twoSamples = (board) => {
        const output = board.until(/latest.*/);
        board.wait(61);
        return output + board.enter('print("flags " + E.getErrorFlags())');
      };
      for (const start of [1, 2]) {
        const { result } = powerUp(name, chip, { flash }, twoSamples);
        assert.match(
          result,
          RegExp(`start ${start}\\n.*latest: 2[45].*flags (LOW_MEMORY)?\\n`, "s"),
        );
      }
      const log = await openLog(partition(await open(chip), 0x2000, 0x8000));
      const ids = [];
      await log.forEach(({ id }) => void ids.push(id));
      assert.equal(ids.length, 4);
    });

    it("takes a 4 KiB app through the loader, with a tenth of its memory taken away", async () => {
      const chip = emulate(CHIP);
      const flash = await install(name, chip, ballast(name) + exampleCode("espruino/loader.js"));
      powerUp(name, chip, { flash }, (board) => sendApp(board, GOOD_APP));
      const { result } = powerUp(name, chip, { flash }, (board) => board.until(/good app|[A-Z]: /));
      assert.match(result, /running 1\n.*good app\n$/s);
    });
  });
}
