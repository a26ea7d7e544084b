/**
 * littlefs in Moddable firmware on an emulated Pico. docs/boards.md has the method.
 * Alone: `node bench/files.js [--flash-cache]`.
 */

import { argv } from "node:process";
import { fileURLToPath } from "node:url";
import { EmulatedChip } from "spi-nor/emulator";
import { runPico } from "../test/engines/pico/board.js";
import { findFirmware } from "../test/engines/pico/firmware.js";
import { figure, section } from "./report.js";

const KIB_IN_FILE = 64;
/** In percent of the rate of bare SPI calls, which read nothing back. */
const LEAST_SHARE = { write: 55, read: 50 };

/** Gives the run, and the milliseconds for one round of each section. */
function runJob(firmware, argument, options) {
  const run = runPico(firmware, { ...options, chip: new EmulatedChip("LE25S161"), argument });
  const faults = [...run.lines, ...run.breaches.map(({ message }) => message)];
  if (run.ended !== "done" || faults.length) throw new Error(`files: ${run.ended} ${faults}`);
  const ms = Object.fromEntries(run.sections.map((each) => [each.name, each.ms / each.count]));
  return { run, ms };
}

function compare(action, ms, bareMs, atLeast) {
  figure(`${action} a 64 KiB file`, (1000 * KIB_IN_FILE) / ms, "KiB/s");
  figure("  with bare SPI calls", (1000 * KIB_IN_FILE) / bareMs, "KiB/s");
  figure("  share of that rate", (100 * bareMs) / ms, "%", { atLeast });
}

export function benchFiles(options = {}) {
  section("Files on an emulated Pico: 125 MHz, LE25S161 at 15.6 MHz, simulated time");
  const { firmware, absent } = findFirmware("bench/files-app");
  if (absent) return console.log(`  skipped: ${absent}`);

  const { run, ms } = runJob(firmware, "files", options);
  const bare = runJob(firmware, "bare", options).ms;
  const least = options.flashCache ? {} : LEAST_SHARE;
  compare("erase and write", ms.write, bare.erase + bare.write, least.write);
  compare("read", ms.read, bare.read, least.read);
  figure("bare SPI calls: the sixteen 4 KiB erases alone", bare.erase, "ms");
  figure("replace a file of 32 bytes, mean of 20", ms.replace, "ms");
  figure("open, append 32 bytes and close, mean of 20", ms.append, "ms");
  figure("open a blank 256 KiB region", ms.format, "ms");
  figure("open it again", ms.mount, "ms");
  figure("usage(), with that file", ms.usage, "ms");
  figure("C stack", run.cStackBytes, "bytes");
  figure("JavaScript stack, of 8,192", run.jsStackBytes, "bytes");
}

if (argv[1] === fileURLToPath(import.meta.url))
  benchFiles({ flashCache: argv.includes("--flash-cache") });
