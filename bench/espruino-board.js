/**
 * Espruino's own firmware on an emulated board. docs/boards.md has the method. For single rows:
 *
 *   node bench/espruino-board.js [ROW...] [--board PUCKJS] [--kernel] [--memory] [--profile]
 */

import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { partition } from "spi-nor";
import { openLog } from "spi-nor/log";
import { openSettings } from "spi-nor/settings";
import { BOARDS, firmwareOf, whySkipped } from "../test/engines/espruino-board/boards.js";
import { printProfile } from "../test/engines/espruino-board/profiler.js";
import { runOnBoard } from "../test/engines/espruino-board/run.js";
import { emulate, rig } from "../test/support/rig.js";
import { manifestOf } from "../test/support/storage.js";
import { figure, section } from "./report.js";

const CHIP = "GPR25L1603E";
const SCRIPT = readFileSync(new URL("espruino/rows.js", import.meta.url), "utf8");
const LONGEST_TURN = { target: 3, atMost: 7.2 };
/** An MDBT42Q refuses a call with less than 512 of its 7,728 bytes left. */
export const STACK_BYTES = { target: 6656, atMost: 7216 };
/** With the kernel, the full edition is too deep for that board. */
const KERNEL_STACK_BYTES = { ...STACK_BYTES, atMost: 7680 };

/** Millions of instructions. `per` divides what one measured call does. */
const FIGURES = {
  readSync: { title: "read 16 bytes, blocking", target: 0.3, atMost: 0.42, blocks: true },
  read: { title: "read 16 bytes, as a promise", target: 0.45, atMost: 0.6 },
  longRead: { title: "read 4 KiB" },
  pageSync: { title: "write a page, blocking", target: 0.45, atMost: 0.92, blocks: true },
  page: { title: "write a page, as a promise", target: 0.6, atMost: 1.2 },
  longWrite: { title: "write 4 KiB" },
  openBlank: { title: "open a blank 64 KiB log", target: 55, atMost: 97 },
  append: { title: "append 16 bytes, mean of 160", target: 1, atMost: 1.95 },
  scan: { title: "scan, a record", target: 0.25, atMost: 0.48, per: 160 },
  openFull: { title: "open a full 256 KiB log", target: 30, atMost: 57 },
  get: { title: "settings get, 20 keys", target: 1, atMost: 1.4 },
  set: { title: "settings set, 20 keys", target: 3, atMost: 11 },
  compact: { title: "set 200 bytes, mean of 16 with a compaction" },
  stage: { title: "stage a KiB, hash included", target: 5, atMost: 9.5, per: 8 / 9 },
  w25Read: { title: "W25: read 16 bytes", blocks: true },
  w25Write: { title: "W25: write 16 bytes", blocks: true },
  w25Page: { title: "W25: write a page", blocks: true },
  storageAppend: { title: "Storage: append 16 bytes", blocks: true },
  storageSet: { title: "Storage: writeJSON, 20 keys", blocks: true },
};

/** The rows that the kernel speeds up, and their limits with it. */
export const KERNEL_ROWS = ["page", "log", "openFull", "settings"];
const WITH_KERNEL = {
  pageSync: { target: 0.6, atMost: 0.67 },
  append: { target: 0.9, atMost: 1.4 },
  scan: { target: 0.3, atMost: 0.45 },
  openFull: { target: 25, atMost: 55 },
  openBlank: { target: 55, atMost: 90 },
  set: { target: 6.5, atMost: 10 },
};

/** A target that is out of reach is shown as missed. `atMost` then guards what has been reached. */
export function against(title, value, unit, { target, atMost }) {
  const verdict = target ? ` (target ${target}${value > target ? ": missed" : ""})` : "";
  figure(title + verdict, value, unit, { atMost });
}

/** What a row finds on the chip. */
const CONTENTS = {
  async openFull(flash) {
    const log = await openLog(partition(flash, 0, 256 * 1024));
    const batch = Array(100).fill({ data: new Uint8Array(16).fill(0x5a) });
    for (let i = 0; i < 120; i++) await log.appendBatch(batch);
  },
  async settings(flash) {
    const settings = await openSettings(partition(flash, 0, 8192));
    for (let i = 0; i < 20; i++) await settings.set(`key${i}`, `value ${i}`);
  },
};

/** Each row, with the modules that it needs. A board's Storage has no room for them all. */
const NEEDS = {
  read: [],
  page: [],
  log: ["Partition", "Log"],
  openFull: ["Partition", "Log"],
  settings: ["Partition", "Settings"],
  stage: ["Partition", "Ota"],
  w25: [],
  storage: [],
};
const ROWS = Object.keys(NEEDS);

export async function chipFor(row) {
  const chip = emulate(CHIP);
  if (!CONTENTS[row]) return chip;
  const source = await rig(CHIP);
  await CONTENTS[row](source.flash);
  chip.poke(0, source.chip.peek(0, 256 * 1024));
  return chip;
}

async function runRow(row, { w25, kernel, ...options }) {
  const chip = await chipFor(row);
  const manifest = JSON.stringify(manifestOf(new Uint8Array(8192).fill(0x5a)));
  const script = `${SCRIPT}
    var row = rows.${row};
    rows = undefined;
    SPI1.setup({ sck: B3, miso: B4, mosi: B5, baud: 4000000 });
    require("SpiNor${CHIP}").connect(SPI1, A8).then((flash) => {
      ${kernel ? 'if (!require("SpiNorKernel").useKernel(flash)) throw new Error("no kernel");' : ""}
      return row(flash, ${manifest});
    }).then(finish, failed);`;
  const files = row === "w25" ? { W25: readFileSync(w25, "utf8") } : {};
  const modules = [CHIP, ...NEEDS[row], ...(kernel ? ["Kernel", "Native"] : [])];
  const requires = modules.map((name) => `require("SpiNor${name}")`).join();
  const { figures } = runOnBoard(script, { ...options, chip, files, requires });
  if (chip.breaches.length) throw new Error(`${row}: ${chip.breaches[0].message}`);
  return Object.entries(figures).map(([name, measured]) => ({
    ...FIGURES[name],
    ...(kernel && WITH_KERNEL[name]),
    ...measured,
  }));
}

/** `w25` is the path of Espruino's W25.js. With `details`, each row shows all that was measured. */
export async function benchBoard({ board = "PICO_R1_3", rows = ROWS, details, ...options }) {
  if (!firmwareOf(board)) return console.log(`\n${whySkipped(board)}`);
  const edition = `the full edition${options.kernel ? " with the kernel" : ""}`;
  section(`${BOARDS[board].title}, emulated: ${edition}, in millions of instructions`);
  const all = [];
  for (const row of rows) {
    if (row === "w25" && !options.w25) {
      console.log("  skipped W25: ESPRUINO_W25 does not name Espruino's W25.js");
      continue;
    }
    for (const result of await runRow(row, { board, ...options })) {
      const { title, instructions, per = 1, longestTurn, stack, peakBlocks } = result;
      against(title, instructions / per / 1e6, "M", result);
      const memory = peakBlocks ? `, ${peakBlocks} blocks at most` : "";
      const turn = (longestTurn / 1e6).toFixed(2);
      if (details) console.log(`      longest turn ${turn} M, stack ${stack} bytes${memory}`);
      if (result.profile) printProfile(result.profile);
      all.push(result);
    }
  }
  const turns = all.filter(({ blocks }) => !blocks).map(({ longestTurn }) => longestTurn / 1e6);
  against("longest turn", Math.max(0, ...turns), "M", LONGEST_TURN);
  against(
    "C stack",
    Math.max(...all.map(({ stack }) => stack)),
    "bytes",
    options.kernel ? KERNEL_STACK_BYTES : STACK_BYTES,
  );
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const flag = { type: "boolean" };
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: { board: { type: "string" }, kernel: flag, memory: flag, profile: flag },
  });
  const unknown = positionals.find((row) => !ROWS.includes(row));
  if (unknown) throw new Error(`${unknown} is none of the rows: ${ROWS.join(", ")}`);
  await benchBoard({
    board: values.board,
    rows: positionals.length ? positionals : ROWS,
    w25: process.env.ESPRUINO_W25,
    kernel: values.kernel,
    sampleMemory: values.memory,
    profile: values.profile,
    details: true,
  });
}
