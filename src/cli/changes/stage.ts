import { createHash } from "node:crypto";
import type { Region } from "../../region/region.js";
import { openUpdates, type Manifest, type UpdateOptions } from "../../storage/ota/index.js";
import { openMcuboot, type McubootOptions } from "../../storage/ota/mcuboot.js";
import { NATIVE } from "../dump/memory-region.js";

/** How the firmware opens the region. With `mcuboot` it is MCUboot's slot. */
export interface Layout extends Omit<UpdateOptions, keyof typeof NATIVE> {
  mcuboot?: Omit<McubootOptions, keyof typeof NATIVE>;
}

const HASHES = {
  ...NATIVE,
  createSha384: () => createHash("sha384"),
  createSha512: () => createHash("sha512"),
};

/** Leaves the region as `finish` does. An image that was under way goes on where it stopped. */
export async function stageUpdate(
  region: Region,
  image: Uint8Array,
  manifest: Manifest,
  { mcuboot, ...options }: Layout = {},
): Promise<void> {
  const receiver = await (mcuboot
    ? openMcuboot(region, { ...mcuboot, ...HASHES })
    : openUpdates(region, { ...options, ...HASHES }));
  const from = await receiver.begin(manifest);
  await receiver.write(image.subarray(from), from);
  await receiver.finish();
}
