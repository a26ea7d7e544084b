/** The lite edition on the emulated Pico. Alone: `node bench/pico-lite.js [job...]`. */

import { argv } from "node:process";
import { fileURLToPath } from "node:url";
import { findFirmware } from "../test/engines/pico/firmware.js";
import { runJob } from "./pico.js";
import { JOBS } from "./pico/jobs.js";
import { figure, section } from "./report.js";

const LITE_JOBS = ["read", "page", "append", "scan", "openFull", "openBlank", "get", "set"];
const TARGETS = { append: 1.2 };

export async function benchPicoLite(jobs = LITE_JOBS) {
  section("Moddable on an emulated Pico: the lite edition");
  const { firmware, absent } = findFirmware("bench/pico/lite");
  if (absent) return console.log(`  skipped: ${absent}`);
  let stack = 0;
  for (const job of jobs) {
    const { slowest, jsStackBytes } = await runJob(firmware, job, false, {});
    figure(JOBS[job].title, slowest.ms / slowest.count, "ms", { atMost: TARGETS[job] });
    stack = Math.max(stack, jsStackBytes);
  }
  figure("JavaScript stack, of 8,192", stack, "bytes");
}

if (argv[1] === fileURLToPath(import.meta.url))
  await benchPicoLite(argv.length > 2 ? argv.slice(2) : undefined);
