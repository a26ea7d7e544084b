/**
 * The long run: `npm run test:cuts [-- CUTS [FIRST_SEED]]`. Every other run of a store has dips
 * and misreads between its cuts.
 */

import { NAMES } from "../support/rig.js";
import { planGlitches, runWithCuts } from "./harness.js";
import { runRegisterFaults } from "./registers.js";
import { WORKLOADS } from "./workloads.js";

const CUTS_PER_RUN = 50;
const SHARES = { log: 0.5, settings: 0.25, ota: 0.15, mcuboot: 0.1, registers: 0.05 };
const [total = 100_000, firstSeed = 1000] = process.argv.slice(2).map(Number);

/** Gives what the run has counted. */
async function run(subject, seed) {
  if (subject === "registers") {
    return { calls: await runRegisterFaults({ seed, faults: CUTS_PER_RUN }) };
  }
  const name = NAMES[(seed >> 1) % NAMES.length];
  const plan = (seed >> 3) % 2 ? planGlitches : undefined;
  const options = { name, seed, cuts: CUTS_PER_RUN, plan };
  const { stats, glitches } = await runWithCuts(WORKLOADS[subject], options);
  return { erases: stats.erases, dips: glitches.dips, misreads: glitches.misreads };
}

for (const [subject, share] of Object.entries(SHARES)) {
  const runs = Math.ceil((total * share) / CUTS_PER_RUN);
  const counts = { [subject === "registers" ? "faults" : "cuts"]: runs * CUTS_PER_RUN, runs };
  let failures = 0;
  for (let seed = firstSeed; seed < firstSeed + runs; seed++) {
    try {
      for (const [what, count] of Object.entries(await run(subject, seed))) {
        counts[what] = (counts[what] ?? 0) + count;
      }
    } catch (error) {
      failures++;
      console.error(`${subject}: ${error.message.split("\n")[0]}`);
      process.exitCode = 1;
    }
  }
  const figures = Object.entries(counts).map(([what, count]) => `${count} ${what}`);
  console.log(`${subject}: ${figures.join(", ")}, ${failures} failed runs`);
}
