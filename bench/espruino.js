import * as chips from "spi-nor/chips";
import { BOARDS, firmwareOf, whySkipped } from "../test/engines/espruino-board/boards.js";
import {
  exampleCode,
  GOOD_APP,
  install,
  powerUp,
  sendApp,
} from "../test/engines/espruino-board/example.js";
import { moduleCode, storageFilesFor } from "../test/engines/espruino-modules.js";
import { emulate } from "../test/support/rig.js";
import { against, benchBoard, KERNEL_ROWS, STACK_BYTES } from "./espruino-board.js";
import { benchLite, benchLiteSizes } from "./espruino-lite.js";
import { figure, section } from "./report.js";

const DRIVER_BYTES = { target: 10240, atMost: 18432 };
/** An nRF52 board has 40,960. The rest is for the files' headers, the example, and a 4 KiB app. */
const STORAGE_BYTES = { "logger-full": 39900, loader: 35500 };
/** Espruino refuses a call with less than this left. */
const STACK_RESERVE = 512;
const OTHER_MODULES = ["Partition", "Storage", "Journal", "Log", "Settings", "Ota"];
const sizeOf = (name) => moduleCode(`SpiNor${name}`).length;

function benchSizes() {
  section("Espruino: minified size");
  for (const chip of Object.keys(chips))
    against(`SpiNor + ${chip}`, sizeOf("") + sizeOf(chip), "bytes", DRIVER_BYTES);
  for (const name of OTHER_MODULES) figure(`SpiNor${name}`, sizeOf(name), "bytes");
  for (const [example, atMost] of Object.entries(STORAGE_BYTES)) {
    const files = Object.values(storageFilesFor(exampleCode(`espruino/${example}.js`)));
    figure(`the modules of ${example}.js, for Storage`, Buffer.concat(files).length, "bytes", {
      atMost,
    });
  }
}

/** What happens after each of an example's first starts. */
const STARTS = {
  "logger.js": [(board) => board.until(/latest/)],
  "logger-full.js": [(board) => board.until(/latest/)],
  "loader.js": [(board) => sendApp(board, GOOD_APP), (board) => board.until(/good app/)],
};

const WITH_KERNEL = { "logger.js": 'require("SpiNorNative");' };

async function runExample(board, example, options) {
  const chip = emulate("GPR25L1603E");
  const flash = await install(
    board,
    chip,
    (WITH_KERNEL[example] ?? "") + exampleCode(`espruino/${example}`),
  );
  return STARTS[example].map((use) => powerUp(board, chip, { flash, ...options }, use));
}

/** Sampling the memory takes stack of its own, so each has a run to itself. */
async function benchExamples(board) {
  if (!firmwareOf(board)) return console.log(`\n${whySkipped(board)}`);
  section(`${BOARDS[board].title}, emulated: the examples`);
  const most = (runs, key) => Math.max(...runs.map((run) => run[key]));
  for (const example of Object.keys(STARTS)) {
    const sampled = await runExample(board, example, { sampleMemory: true });
    const atMost = Math.floor(0.9 * BOARDS[board].blocks);
    figure(`${example}: memory at its peak`, most(sampled, "peakBlocks"), "blocks", { atMost });
    const runs = await runExample(board, example, {});
    const stack = { ...STACK_BYTES, atMost: runs[0].stackBytes - STACK_RESERVE };
    against(`${example}: C stack`, most(runs, "stack"), "bytes", stack);
  }
}

export async function benchEspruino(w25 = process.env.ESPRUINO_W25) {
  benchSizes();
  benchLiteSizes();
  await benchLite({});
  await benchLite({ plain: true });
  await benchBoard({ w25 });
  await benchBoard({ rows: KERNEL_ROWS, kernel: true });
  for (const board of Object.keys(BOARDS)) await benchExamples(board);
}
