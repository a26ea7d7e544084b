/**
 * The lite edition in Espruino's own firmware, with the kernel and without. For single rows:
 *
 *   node bench/espruino-lite.js [ROW...] [--board PUCKJS] [--plain] [--profile]
 */

import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { BOARDS, firmwareOf, whySkipped } from "../test/engines/espruino-board/boards.js";
import { printProfile } from "../test/engines/espruino-board/profiler.js";
import { runOnBoard } from "../test/engines/espruino-board/run.js";
import { storageFilesFor } from "../test/engines/espruino-modules.js";
import { against, chipFor } from "./espruino-board.js";
import { figure, section } from "./report.js";

const SCRIPT = readFileSync(new URL("espruino/lite-rows.js", import.meta.url), "utf8");
const SETUP = "SPI1.setup({ sck: B3, miso: B4, mosi: B5, baud: 4000000 });";
const ROWS = { driver: [], log: ["LiteLog"], openFull: ["LiteLog"], settings: ["LiteSettings"] };

/** Millions of instructions with the kernel. `plain` has the limits without it. */
const FIGURES = {
  read: { title: "read 16 bytes", target: 0.15, atMost: 0.29 },
  page: { title: "write a page, read back", target: 0.33 },
  append: {
    title: "append 16 bytes, in a long run",
    target: 0.26,
    plain: { target: 0.55, atMost: 0.85 },
  },
  firstAppends: { title: "the same, in the first 32", target: 0.5 },
  appendJson: { title: "appendJSON of one field" },
  newSector: { title: "the append that starts a sector" },
  scan: { title: "scan, a record", target: 0.18, per: 144 },
  openFull: { title: "open a full 256 KiB log", target: 12 },
  openBlank: { title: "open a blank 64 KiB one", target: 40 },
  openSettings: { title: "open the settings, 20 keys" },
  get: { title: "settings get, 20 keys", target: 0.5, atMost: 0.6 },
  set: { title: "settings set, 20 keys", target: 1.6 },
};
const STORAGE_BYTES = [
  ["driver and log", ["Lite", "LiteLog"], { target: 10240, atMost: 15000 }],
  ["with the settings", ["Lite", "LiteLog", "LiteSettings"], { target: 14336, atMost: 19000 }],
];
const KEPT_BLOCKS = { target: 900, atMost: 1480 };

const requiring = (names) => names.map((name) => `require("SpiNor${name}")`).join();
const modulesFor = (names, plain) => requiring(["Lite", ...names, ...(plain ? [] : ["Native"])]);
const guarded = ({ target, atMost = target }) => ({ target, atMost });

export function benchLiteSizes() {
  section("Espruino, lite edition: Storage, kernel included");
  for (const [title, names, limits] of STORAGE_BYTES) {
    const files = Object.values(storageFilesFor(modulesFor(names)));
    against(title, Buffer.concat(files).length, "bytes", guarded(limits));
  }
}

async function runRow(row, { plain, ...options }) {
  const chip = await chipFor(row);
  const script = `${SCRIPT}
    var row = rows.${row};
    rows = undefined;
    ${SETUP} row(require("SpiNorLite").connect(SPI1, A8)).then(finish, failed);`;
  const { figures } = runOnBoard(script, {
    ...options,
    chip,
    requires: modulesFor(ROWS[row], plain),
  });
  if (chip.breaches.length) throw new Error(`${row}: ${chip.breaches[0].message}`);
  return figures;
}

async function keptBlocks({ board, plain }) {
  const script = `${SETUP} var before = process.memory().usage;
    var log = require("SpiNorLiteLog").openLog(require("SpiNorLite").connect(SPI1, A8), 0, 8192);
    log.append("first");
    finish(process.memory().usage - before);`;
  const requires = modulesFor(["LiteLog"], plain);
  return runOnBoard(script, { board, chip: await chipFor("log"), requires }).result;
}

export async function benchLite({ board = "PICO_R1_3", rows = Object.keys(ROWS), plain, profile }) {
  if (!firmwareOf(board)) return console.log(`\n${whySkipped(board)}`);
  section(
    `${BOARDS[board].title}, emulated: lite ${plain ? "without" : "with"} the kernel, in millions`,
  );
  let mostStack = 0;
  for (const row of rows) {
    for (const [name, measured] of Object.entries(await runRow(row, { board, plain, profile }))) {
      const { title, per = 1, ...limits } = FIGURES[name];
      against(
        title,
        measured.instructions / per / 1e6,
        "M",
        guarded(plain ? (limits.plain ?? {}) : limits),
      );
      if (measured.profile) printProfile(measured.profile);
      mostStack = Math.max(mostStack, measured.stack);
    }
  }
  figure("C stack", mostStack, "bytes");
  against(
    "driver and log: memory kept",
    await keptBlocks({ board, plain }),
    "blocks",
    guarded(KEPT_BLOCKS),
  );
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const flag = { type: "boolean" };
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: { board: { type: "string" }, plain: flag, profile: flag },
  });
  const unknown = positionals.find((row) => !ROWS[row]);
  if (unknown) throw new Error(`${unknown} is none of the rows: ${Object.keys(ROWS).join(", ")}`);
  benchLiteSizes();
  await benchLite({ ...values, rows: positionals.length ? positionals : undefined });
}
