/**
 * Evaluates each script of a JSON list on standard input, in one XS machine. Prints, for each,
 * what it passed to `report` and the compute that the engine metered.
 */

import "@endo/init";
import { spawn } from "node:child_process";
import fs from "node:fs";
import { type } from "node:os";
import { xsnap } from "@agoric/xsnap";
import { tmpName } from "tmp";

let reported;
const machine = await xsnap({
  spawn,
  fs: { ...fs, ...fs.promises, tmpName },
  os: type(),
  meteringLimit: 0,
  stdout: "ignore",
  handleCommand: async (message) => {
    reported = JSON.parse(new TextDecoder().decode(message));
    return new Uint8Array();
  },
});
await machine.evaluate(
  "globalThis.report = (value) => issueCommand(new TextEncoder().encode(JSON.stringify(value)).buffer);",
);
const outcomes = [];
for (const script of JSON.parse(fs.readFileSync(0, "utf8"))) {
  reported = undefined;
  const { meterUsage } = await machine.evaluate(script);
  outcomes.push({ reported, compute: meterUsage.compute });
}
await machine.close();
process.stdout.write(JSON.stringify(outcomes));
