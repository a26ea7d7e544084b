/**
 * Moddable firmware on an emulated Raspberry Pi Pico. docs/boards.md has the method.
 * Alone: `node bench/pico.js [--profile] [--flash-cache] [--no-bare] [job...]`.
 */

import { argv } from "node:process";
import { fileURLToPath } from "node:url";
import { Argument, Command } from "commander";
import { EmulatedChip } from "spi-nor/emulator";
import { runPico } from "../test/engines/pico/board.js";
import { findFirmware } from "../test/engines/pico/firmware.js";
import { rig } from "../test/support/rig.js";
import { JOBS } from "./pico/jobs.js";
import { figure, section } from "./report.js";

const CHIP = "LE25S161";
const TURN_TARGET = 10;

export async function runJob(firmware, job, withBareCalls, options) {
  const host = await rig(CHIP);
  const details = await JOBS[job].prepare?.(host.flash, host.chip);
  const chip = new EmulatedChip(CHIP, { image: host.chip.peek(0, 0x40000) });
  const argument = { job, withBareCalls, ...details };
  const run = runPico(firmware, { ...options, chip, argument });
  const faults = [...run.lines, ...run.breaches.map(({ message }) => message)];
  if (run.ended !== "done" || faults.length) throw new Error(`${job}: ${run.ended} ${faults}`);
  return { ...run, slowest: run.sections.toSorted((a, b) => b.ms - a.ms)[0] };
}

/** A figure that misses its target says so, and is held to its `budget` instead. */
function against(title, value, unit, { target, budget = target }) {
  figure(title, value, unit, { atMost: budget });
  if (value > target && budget > target) console.log(`    which misses the target of ${target}`);
}

function printProfile({ self, total, native }) {
  const views = { JavaScript: self, "with callees": total, C: native };
  for (const [title, shares] of Object.entries(views)) {
    const top = shares.slice(0, 18).map(([name, share]) => `${name} ${(100 * share).toFixed(1)}%`);
    console.log(`      ${title}: ${top.join(", ")}`);
  }
}

async function benchJob(firmware, job, { bare = true, ...options }) {
  const run = await runJob(firmware, job, false, options);
  const { ms, count, longestTurn, frames, collections, profile } = run.slowest;
  against(JOBS[job].title, ms / count, "ms", options.flashCache ? {} : JOBS[job]);
  if (bare && JOBS[job].bare) {
    const { slowest } = await runJob(firmware, job, true, { ...options, profile: false });
    figure("  with bare SPI calls", slowest.ms / slowest.count, "ms");
  }
  if (JOBS[job].turn) {
    const limits = { target: TURN_TARGET, budget: JOBS[job].turn };
    against("  its longest turn", longestTurn, "ms", options.flashCache ? {} : limits);
  }
  if (profile) {
    const turn = `longest turn ${longestTurn.toFixed(1)} ms`;
    console.log(
      `      ${turn}, ${+(frames / count).toFixed(2)} frames, ${collections} collections`,
    );
    printProfile(profile);
  }
  return { ...run, job };
}

async function benchMemory(firmware) {
  const { sections } = await runJob(firmware, "memory", false, {});
  const [idle, open] = sections.map(({ keptBytes }) => keptBytes);
  figure("heap kept by driver, log and 20 settings", open - idle, "bytes");
}

export async function benchPico(jobs = Object.keys(JOBS), options = {}) {
  section(`Moddable on an emulated Pico: 125 MHz, ${CHIP} at 15.6 MHz, simulated time`);
  const { firmware, absent } = findFirmware("bench/pico/app");
  if (absent) return console.log(`  skipped: ${absent}`);

  const runs = [];
  for (const job of jobs.filter((name) => name !== "memory")) {
    runs.push(await benchJob(firmware, job, options));
  }
  if (runs.length) {
    const usual = runs.filter(({ job }) => !JOBS[job].turn);
    const [worst] = usual.toSorted((a, b) => b.slowest.longestTurn - a.slowest.longestTurn);
    const most = (key) => Math.max(...runs.map((run) => run[key]));
    if (worst)
      figure(`longest turn of the event loop (${worst.job})`, worst.slowest.longestTurn, "ms", {
        atMost: options.flashCache ? Infinity : TURN_TARGET,
      });
    figure("C stack", most("cStackBytes"), "bytes");
    figure("JavaScript stack, of 8,192", most("jsStackBytes"), "bytes");
  }
  if (jobs.includes("memory")) await benchMemory(firmware);
}

if (argv[1] === fileURLToPath(import.meta.url)) {
  await new Command("node bench/pico.js")
    .addArgument(new Argument("[job...]").choices(Object.keys(JOBS)))
    .option("--profile", "show where the time goes")
    .option("--flash-cache", "charge for misses of the flash cache")
    .option("--no-bare", "leave out the bare SPI calls")
    .action((jobs, options) => benchPico(jobs.length ? jobs : undefined, options))
    .parseAsync();
}
