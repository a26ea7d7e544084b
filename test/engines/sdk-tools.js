/** The Moddable SDK's tools, for Linux. MODDABLE names the SDK. */

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { delimiter } from "node:path";
import { skipFor } from "./built.js";

export const SDK = process.env.MODDABLE;
const tools = ["release", "debug"].map((goal) => `${SDK}/build/bin/lin/${goal}`);
export const env = { ...process.env, PATH: [...tools, process.env.PATH].join(delimiter) };

/** Skips a Mocha test, given its `this`, unless the SDK and these commands are there. */
export function need(test, ...commands) {
  if (!SDK) skipFor(test, "MODDABLE is not set");
  const absent = commands.find((command) => spawnSync("which", [command], { env }).status !== 0);
  if (absent) skipFor(test, `${absent} was not found`);
}

/** Gives what a command that must succeed has printed. */
export function run(command, args, options) {
  const { status, stdout, stderr } = spawnSync(command, args, {
    env,
    encoding: "utf8",
    ...options,
  });
  assert.equal(status, 0, stdout + stderr);
  return stdout + stderr;
}
