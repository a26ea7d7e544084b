import type { Region } from "../../region/region.js";
import { openSettings, type Value } from "../../storage/settings/index.js";
import { hex } from "../display.js";
import { damageProblems } from "./dump.js";
import { NATIVE } from "./memory-region.js";

export async function readKeys(region: Region) {
  const settings = await openSettings(region, NATIVE);
  return {
    keys: await settings.list(),
    usage: await settings.usage(),
    problems: damageProblems(settings.damaged),
  };
}

export async function readValues(
  region: Region,
  onProgress: (done: number, total: number) => void,
) {
  const settings = await openSettings(region, NATIVE);
  const keys = await settings.list();
  const values = new Map<string, Value>();
  const problems = damageProblems(settings.damaged);
  for (const [index, key] of keys.entries()) {
    const value = await settings.get(key);
    // The listed form of such a key does not spell its bytes, so `get` cannot find it.
    if (value === undefined) problems.push(`the key "${key}" is not UTF-8, and is left out`);
    else values.set(key, value);
    onProgress(index + 1, keys.length);
  }
  return { values, problems };
}

/** `show` gives the form of a string. */
export function showValue(value: Value, show: (text: string) => unknown = String): string {
  return typeof value === "string" ? JSON.stringify(show(value)) : `hex ${hex(value)}`;
}
