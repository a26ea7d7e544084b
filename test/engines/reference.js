import { readFileSync } from "node:fs";
import { partition } from "spi-nor";
import { openLog } from "spi-nor/log";
import { sha256 } from "spi-nor/node";
import { openUpdates } from "spi-nor/ota";
import { openSettings } from "spi-nor/settings";
import { rig } from "../support/rig.js";

export const SCENARIO = readFileSync(new URL("scenario.js", import.meta.url), "utf8");
export const SCENARIO_BYTES = 13 * 4096;

/** What the scenario gives, and leaves on the flash, on Node. */
export async function referenceRun(name) {
  const { chip, flash } = await rig(name);
  const scenario = new Function(`${SCENARIO}; return scenario;`)();
  const results = await scenario({ partition, openLog, openSettings, openUpdates, sha256 }, flash);
  return { results: JSON.parse(JSON.stringify(results)), bytes: chip.peek(0, SCENARIO_BYTES) };
}
