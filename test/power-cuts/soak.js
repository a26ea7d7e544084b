/**
 * The long run: `npm run test:cuts [-- CUTS [FIRST_SEED [SUITE...]]]`. Each suite gets that many
 * cuts, and every other run of a store has dips and misreads between its cuts.
 */

import { NAMES } from "../support/rig.js";
import { full, fullOnEspruino, lite, liteOnEspruino } from "./editions.js";
import { planGlitches, runWithCuts } from "./harness.js";
import { runRegisterFaults } from "./registers.js";
import { WORKLOADS } from "./workloads.js";

const CUTS_PER_RUN = 50;
const UPDATES = { ota: 0.1, otaOneSlot: 0.05, mcuboot: 0.1 };
/** The editions that take turns, and each subject's share of the cuts. */
const SUITES = {
  full: [[full], { log: 0.5, settings: 0.25, ...UPDATES, registers: 0.05 }],
  lite: [[lite], { log: 0.6, settings: 0.4 }],
  turns: [[lite, full], { log: 0.6, settings: 0.4 }],
  espruino: [[fullOnEspruino], { log: 0.5, settings: 0.25, ...UPDATES }],
  "espruino-lite": [[liteOnEspruino], { log: 0.6, settings: 0.4 }],
};

const [total = 50_000, firstSeed = 1000] = process.argv.slice(2, 4).map(Number);
const suites = process.argv.length > 4 ? process.argv.slice(4) : ["full", "lite", "turns"];
if (!(total > 0 && Number.isInteger(firstSeed) && suites.every((name) => name in SUITES))) {
  console.error(`usage: soak.js [CUTS [FIRST_SEED [${Object.keys(SUITES).join("|")}...]]]`);
  process.exit(2);
}

/** Gives what the run has counted. */
async function run(subject, editions, seed) {
  if (subject === "registers") {
    return { calls: await runRegisterFaults({ seed, faults: CUTS_PER_RUN }) };
  }
  const name = NAMES[(seed >> 1) % NAMES.length];
  const plan = (seed >> 3) % 2 ? planGlitches : undefined;
  const options = { name, seed, editions, cuts: CUTS_PER_RUN, plan };
  const { stats, glitches } = await runWithCuts(WORKLOADS[subject], options);
  return { erases: stats.erases, dips: glitches.dips, misreads: glitches.misreads };
}

async function soak(subject, editions, cuts) {
  const title = `${subject}, ${editions.map((edition) => edition.name).join(" and ")}`;
  const runs = Math.ceil(cuts / CUTS_PER_RUN);
  const counts = { [subject === "registers" ? "faults" : "cuts"]: runs * CUTS_PER_RUN, runs };
  let failures = 0;
  for (let seed = firstSeed; seed < firstSeed + runs; seed++) {
    try {
      for (const [what, count] of Object.entries(await run(subject, editions, seed))) {
        counts[what] = (counts[what] ?? 0) + count;
      }
    } catch (error) {
      failures++;
      console.error(`${title}: ${error.message.split("\n")[0]}`);
      process.exitCode = 1;
    }
  }
  const figures = Object.entries(counts).map(([what, count]) => `${count} ${what}`);
  console.log(`${title}: ${figures.join(", ")}, ${failures} failed runs`);
}

for (const [editions, shares] of suites.map((name) => SUITES[name])) {
  for (const [subject, share] of Object.entries(shares))
    await soak(subject, editions, total * share);
}
