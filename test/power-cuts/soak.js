/** The long run: `npm run test:cuts [-- CUTS [FIRST_SEED]]`. Half of the cuts go to the log. */

import { NAMES } from "../support/rig.js";
import { runWithCuts } from "./harness.js";
import { WORKLOADS } from "./workloads.js";

const CUTS_PER_RUN = 50;
const [total = 100_000, firstSeed = 1000] = process.argv.slice(2).map(Number);

for (const [store, share] of [
  ["log", 0.5],
  ["settings", 0.25],
  ["ota", 0.25],
]) {
  const runs = Math.ceil((total * share) / CUTS_PER_RUN);
  let failures = 0;
  let erases = 0;
  for (let seed = firstSeed; seed < firstSeed + runs; seed++) {
    const name = NAMES[(seed >> 1) % NAMES.length];
    try {
      erases += (await runWithCuts(WORKLOADS[store], { name, seed, cuts: CUTS_PER_RUN })).stats
        .erases;
    } catch (error) {
      failures++;
      console.error(`${store}: ${error.message.split("\n")[0]}`);
      process.exitCode = 1;
    }
  }
  console.log(
    `${store}: ${runs * CUTS_PER_RUN} cuts in ${runs} runs, ${erases} erases, ${failures} failed runs`,
  );
}
