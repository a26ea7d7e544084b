/**
 * node test/engines/espruino-board/cli.js SCRIPT [--board PUCKJS] [--chip NAME] [--memory] [--profile]
 *
 * Runs a script as run.js describes, and prints its output and its figures.
 */

import { readFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { EmulatedChip } from "spi-nor/emulator";
import { printProfile } from "./profiler.js";
import { runOnBoard } from "./run.js";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    board: { type: "string" },
    chip: { type: "string", default: "GPR25L1603E" },
    memory: { type: "boolean" },
    profile: { type: "boolean" },
  },
});

const chip = new EmulatedChip(values.chip);
const script = readFileSync(positionals[0], "utf8");
const options = { ...values, chip, sampleMemory: values.memory };
const { result, output, figures } = runOnBoard(script, options);
console.log(output, result ?? "");
for (const [name, { instructions, longestTurn, stack, peakBlocks, profile }] of Object.entries(
  figures,
)) {
  const thousands = (count) => `${(count / 1000).toFixed(1)} k`.padStart(10);
  const memory = peakBlocks ? `, ${peakBlocks} blocks` : "";
  console.log(
    `${thousands(instructions)}  ${name} (turn ${thousands(longestTurn).trim()}, stack ${stack}${memory})`,
  );
  if (profile) printProfile(profile);
}
for (const { message } of chip.breaches) console.log(`breach: ${message}`);
