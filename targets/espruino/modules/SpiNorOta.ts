import type { Region } from "../../../src/region/region.js";
import * as ota from "../../../src/storage/ota/index.js";
import { sha256 } from "../hash.js";

type Options = Partial<ota.UpdateOptions>;

/** Opens on a fresh stack: an MDBT42Q has no room for that on top of the caller's. */
function withHash(open: typeof ota.openUpdates, region: Region, options?: Options) {
  const all = Object.assign({ sha256 }, options || {});
  return Promise.resolve().then(() => open(region, all));
}

export function openUpdates(region: Region, options?: Options): Promise<ota.Updates> {
  return withHash(ota.openUpdates, region, options);
}

export function formatUpdates(region: Region, options?: Options): Promise<ota.Updates> {
  return withHash(ota.formatUpdates, region, options);
}
