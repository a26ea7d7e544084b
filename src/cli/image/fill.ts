/** Fills each type of region, with the device's own code wherever the format is ours. */

import { formatLog } from "../../storage/log/index.js";
import { formatUpdates, openUpdates } from "../../storage/ota/index.js";
import { formatMcuboot } from "../../storage/ota/mcuboot.js";
import type { Value } from "../../storage/settings/index.js";
import { SECTOR } from "../../storage/sizes.js";
import { storeSettings } from "../changes/settings.js";
import { stageUpdate } from "../changes/stage.js";
import { address, count, size } from "../display.js";
import { imageRegion, NATIVE } from "../dump/memory-region.js";
import { readInput } from "../files.js";
import { readFirmware } from "../formats/firmware.js";
import { readSettingsFile } from "../formats/settings-json.js";
import { buildImage } from "../littlefs/build.js";
import { imageOfFolder } from "../littlefs/folder.js";
import { manifestOf, versionWarnings } from "../manifest.js";
import { formNamed } from "../names.js";
import type { Contents, RegionType } from "./layout.js";

export interface Filled {
  /** What the region now holds, in a few words. */
  summary: string;
  /** The files that were read, beside `from`. */
  inputs?: string[];
  warnings?: string[];
}

/** `bytes` are the region's, erased. `settings` take the place of those in the file. */
type Filler = (
  bytes: Uint8Array,
  contents: Contents,
  settings?: Map<string, Value>,
) => Promise<Filled>;

const fillSettings: Filler = async (bytes, { from }, settings) => {
  const values = new Map([...(from ? readSettingsFile(from) : []), ...(settings ?? [])]);
  await storeSettings(imageRegion(bytes), values);
  return { summary: count(values.size, "key") };
};

const fillLog: Filler = async (bytes) => {
  await formatLog(imageRegion(bytes), NATIVE);
  return { summary: "empty" };
};

const fillFiles: Filler = async (bytes, { from }) => {
  if (!from) {
    bytes.set(buildImage([], SECTOR, bytes.length / SECTOR).image);
    return { summary: "empty" };
  }
  const { image, usage, files, inputs, warnings } = imageOfFolder(from, bytes.length);
  bytes.set(image);
  return { summary: `${count(files, "file")}, ${size(usage.free)} free`, inputs, warnings };
};

function firstImage(from: string, version: string, capacity: number) {
  const { bytes: image, warnings } = readFirmware(from);
  if (image.length > capacity) {
    throw new Error(`${from} has ${size(image.length)}, and a slot takes ${size(capacity)}`);
  }
  warnings.push(...versionWarnings(image, version));
  return {
    image,
    manifest: manifestOf(image, version),
    warnings,
    summary: `version ${version}, ${size(image.length)}`,
  };
}

const fillUpdates: Filler = async (bytes, { from, version, slots, state = "confirmed" }) => {
  const region = imageRegion(bytes);
  const { capacity } = await formatUpdates(region, { ...NATIVE, slots });
  if (!from) return { summary: `empty, for images of up to ${size(capacity)}` };
  const { image, manifest, warnings, summary } = firstImage(from, version!, capacity);
  await stageUpdate(region, image, manifest, { slots });
  if (state === "confirmed") {
    const updates = await openUpdates(region, { ...NATIVE, slots });
    await updates.boot();
    await updates.confirm();
  }
  return { summary: `${summary}, ${state}`, warnings };
};

const fillMcuboot: Filler = async (bytes, { from, version, ...mcuboot }) => {
  const region = imageRegion(bytes);
  const { capacity } = await formatMcuboot(region, { ...NATIVE, ...mcuboot });
  if (!from) return { summary: `empty, for images of up to ${size(capacity)}` };
  const { image, manifest, warnings, summary } = firstImage(from, version!, capacity);
  await stageUpdate(region, image, manifest, { mcuboot });
  return { summary: `${summary}, staged`, warnings };
};

/** Any file may be data, so only its name can ask for it to be decoded. */
const fillRaw: Filler = async (bytes, { from }) => {
  if (!from) return { summary: "erased" };
  const isEncoded = ["Intel HEX", "S-records", "UF2"].includes(formNamed(from) ?? "");
  const { bytes: data, base } = isEncoded ? readFirmware(from) : { bytes: readInput(from) };
  if (data.length > bytes.length) {
    throw new Error(`${from} has ${size(data.length)}, and the region ${size(bytes.length)}`);
  }
  bytes.set(data);
  return {
    summary: size(data.length) + (base === undefined ? "" : `, from address ${address(base)}`),
  };
};

export const FILLERS: Record<RegionType, Filler> = {
  settings: fillSettings,
  log: fillLog,
  files: fillFiles,
  updates: fillUpdates,
  mcuboot: fillMcuboot,
  raw: fillRaw,
};
