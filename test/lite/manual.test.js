/** Follows steps 2 to 4 of docs/espruino.md word for word, with Espruino's own tool. */

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { openLog } from "spi-nor/lite";
import { onBoard } from "../engines/espruino-board/boards.js";
import { exampleCode, powerUp, sendTo, withPinsOf } from "../engines/espruino-board/example.js";
import { ROUTES, runCommand, upload } from "../engines/espruino-upload.js";
import { inProject } from "../engines/xs-runner.js";
import { emulate } from "../support/rig.js";
import { open } from "./rig.js";

const PAGE = readFileSync(inProject("docs/espruino.md"), "utf8");
const blocksOf = (language) =>
  [...PAGE.matchAll(RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, "gms"))].map(([, code]) => code);
const [HELLO] = blocksOf("js");
const [SEND_HELLO, SEND_LOGGER] = blocksOf("sh");

/** 15 KB of functions, as the rest of a user's app. */
const APP = Array.from({ length: 30 }, (_, i) => {
  const terms = Array.from({ length: 48 }, (_, term) => `x * ${1000 + term}`);
  return `function part${i}(x) { return ${terms.join(" + ")}; }\n`;
}).join("");

for (const name of ["PICO_R1_3", "PUCKJS", "MDBT42Q"]) {
  onBoard(name, () => {
    it("runs the manual's steps, and the logger beside an app of 15 KB", async () => {
      const chip = emulate("GPR25L1603E");
      const files = {
        "hello.js": withPinsOf(name, HELLO),
        "examples/espruino/logger.js": withPinsOf(
          name,
          `${APP}${exampleCode("espruino/logger.js")}`,
        ),
      };
      assert.ok(APP.length >= 15e3);
      const [hello, logger] = [
        await runCommand(SEND_HELLO, files),
        await runCommand(SEND_LOGGER, files),
      ];
      const first = powerUp(name, chip, {}, (board) => {
        sendTo(board, hello);
        assert.match(board.until(/logged.*/, 30), /logged: 2[45][.\d]* C\n$/);
        sendTo(board, logger);
        return board.until(/latest.*/, 30);
      });
      const second = powerUp(name, chip, first, (board) => {
        const started = board.until(/latest.*/, 10);
        board.wait(61);
        return started + board.enter('print("flags " + E.getErrorFlags(), part29(0))');
      });
      assert.match(first.result, /start 1\n.*latest: 2[45]/s);
      assert.match(second.result, /start 2\n.*latest: 2[45].*flags (LOW_MEMORY)? 0\n/s);
      assert.ok(second.ramInstructions > 0, "the kernel did not run");
      assert.equal(chip.state, "asleep");
      assert.equal(openLog(open(chip), 0x2000, 0x8000).count(), 4);
    });
  });
}

onBoard("PICO_R1_3", (name) => {
  for (const route of Object.keys(ROUTES).filter((each) => each !== "files in Storage")) {
    it(`runs the manual's lite sample with the kernel, sent from ${route}`, async () => {
      const { code, complaints } = await upload(`require("SpiNorNative");\n${HELLO}`, route);
      const { result, ramInstructions } = powerUp(name, emulate("GPR25L1603E"), {}, (board) => {
        sendTo(board, code);
        return board.until(/logged.*/, 30);
      });
      assert.deepEqual(
        [complaints, /logged: 24\.\d+ C\n$/.test(result), ramInstructions > 0],
        ["", true, true],
      );
    });
  }
});
