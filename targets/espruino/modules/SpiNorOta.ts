import type { Region } from "../../../src/region/region.js";
import * as ota from "../../../src/storage/ota/index.js";
import { sha256 } from "../hash.js";

type Options = Partial<ota.UpdateOptions>;

export function openUpdates(region: Region, options?: Options): Promise<ota.Updates> {
  return ota.openUpdates(region, Object.assign({ sha256 }, options || {}));
}

export function formatUpdates(region: Region, options?: Options): Promise<ota.Updates> {
  return ota.formatUpdates(region, Object.assign({ sha256 }, options || {}));
}
