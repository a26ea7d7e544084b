import type { FlashError } from "../../common/errors.js";
import type { Region } from "../../region/region.js";
import { openSettings, type Value } from "../../storage/settings/index.js";
import { NATIVE } from "../dump/memory-region.js";
import { reasonOf } from "../failure.js";

/**
 * Stores the values one by one, and starts the store if the region is blank. A failure names the
 * key, and its `cause` has the store's code.
 */
export async function storeSettings(
  region: Region,
  values: Map<string, Value>,
  onProgress?: (done: number, total: number) => void,
): Promise<void> {
  const settings = await openSettings(region, NATIVE);
  let stored = 0;
  for (const [key, value] of values) {
    await settings.set(key, value).catch((cause: FlashError) => {
      throw new Error(`"${key.slice(0, 64)}": ${reasonOf(cause)}`, { cause });
    });
    onProgress?.(++stored, values.size);
  }
}
