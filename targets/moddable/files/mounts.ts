/** Which volumes are open on which flash, so that two mounts of one region are one file system. */

import { isOwn, rootOf } from "../../../src/region/medium.js";
import type { Region } from "../../../src/region/region.js";
import { Volume } from "./volume.js";

interface Mount {
  readonly start: number;
  readonly end: number;
  readonly volume: Volume;
}

/** A preloaded module is in ROM, so the table hangs from the global object. */
const TABLE = Symbol("spi-nor/moddable/files");

/** The mounts on the flash that `region` is a part of, and where on that flash it lies. */
function locate(region: Region): { mounts: Mount[]; start: number; end: number } {
  const flash = isOwn(region) ? region.device : rootOf(region);
  const global = globalThis as { [TABLE]?: WeakMap<object, Mount[]> };
  const table = (global[TABLE] ??= new WeakMap());
  const mounts = table.get(flash) ?? [];
  table.set(flash, mounts);
  const start = region.offset ?? 0;
  return { mounts, start, end: start + region.size };
}

/** The open volumes that have bytes in common with `region`. */
export function volumesOn(region: Region): Volume[] {
  const { mounts, start, end } = locate(region);
  return mounts.filter((it) => it.start < end && start < it.end).map((it) => it.volume);
}

export function addVolume(region: Region): Volume {
  const { mounts, start, end } = locate(region);
  const volume = new Volume(region, () => mounts.splice(mounts.indexOf(mount), 1));
  const mount: Mount = { start, end, volume };
  mounts.push(mount);
  return volume;
}
