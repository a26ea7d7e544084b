/**
 * littlefs calls the driver from deep inside a call, and an ESP8266 has 256 slots of JavaScript
 * stack for it all. So in this folder a call that may reach the flash never stands among the
 * arguments of another, and one that ends a function has `return`, with which XS drops the frame.
 */

import { fail } from "../../../src/common/errors.js";
import { isOwn } from "../../../src/region/medium.js";
import { wouldBePassed } from "../../../src/region/promise-only.js";
import type { Region } from "../../../src/region/region.js";
import { DirectoryHandle } from "./directory.js";
import { addVolume, volumesOn } from "./mounts.js";
import { BLANK, checked } from "./outcome.js";
import type { Directory } from "./shapes.js";
import type { Volume } from "./volume.js";

export type { Directory, File, Status, Usage } from "./shapes.js";

/** The root directory's pair of blocks. */
const SUPERBLOCKS = 2;
const SMALLEST_BLOCK = 256;

function checkRegion(region: Region, extra: unknown): void {
  const calls = [region?.readSync, region?.writeSync, region?.eraseSync];
  if (calls.some((call) => typeof call !== "function")) {
    fail("ARGUMENT", "the region must be a flash or a partition of one");
  }
  if (extra !== undefined) fail("ARGUMENT", "the region is the only argument");
  const { size, sectorSize } = region;
  if (!(sectorSize >= SMALLEST_BLOCK) || sectorSize & (sectorSize - 1)) {
    fail("UNSUPPORTED", `the sector size must be a power of two, ${SMALLEST_BLOCK} or more`);
  }
  if (!(size >= SUPERBLOCKS * sectorSize) || size % sectorSize) {
    fail("RANGE", `a file system needs ${SUPERBLOCKS} or more whole sectors`);
  }
  if (!isOwn(region) && wouldBePassed(region)) {
    fail("UNSUPPORTED", "files use a region's Sync calls: replace those too, or neither");
  }
}

/** The root of `volume`, once `prepare` has gone well. Otherwise a volume without handles is freed. */
function openRoot(volume: Volume, region: Region, prepare: () => void): Directory {
  const root = new DirectoryHandle(volume, "", !!region.readOnly);
  try {
    prepare();
    return root;
  } catch (failure) {
    root.close();
    throw failure;
  }
}

function format(volume: Volume, region: Region): void {
  if (region.readOnly) fail("PROTECTED", "the region is read-only, and cannot be formatted");
  const result = volume.littlefs.format() || volume.littlefs.mount();
  checked(result);
}

function openAgain(volume: Volume, region: Region): Directory {
  const mounted = volume.port.region;
  if (mounted.size !== region.size || (mounted.offset ?? 0) !== (region.offset ?? 0)) {
    fail("BUSY", "the region overlaps a file system that is open");
  }
  volume.catchUp();
  const result = volume.littlefs.mount();
  if (result === BLANK) {
    volume.close();
    return fileStorage(region);
  }
  checked(result);
  if (mounted.readOnly) volume.port.region = region;
  return new DirectoryHandle(volume, "", !!region.readOnly);
}

/**
 * Stands in for the default export of `embedded:storage/files`: the root directory of the littlefs
 * in `region`. A blank region is formatted. Other data gives CORRUPT, and is left alone.
 */
export function fileStorage(region: Region): Directory;
export function fileStorage(region: Region, extra?: unknown): Directory {
  checkRegion(region, extra);
  const [open] = volumesOn(region);
  if (open) return openAgain(open, region);
  const volume = addVolume(region);
  return openRoot(volume, region, () => {
    const result = volume.littlefs.mount();
    if (result === BLANK) return format(volume, region);
    checked(result);
  });
}

/** Erases `region`, and gives the root of an empty file system. What was open in it is closed. */
export function formatFileStorage(region: Region): Directory;
export function formatFileStorage(region: Region, extra?: unknown): Directory {
  checkRegion(region, extra);
  if (!region.readOnly) for (const open of volumesOn(region)) open.close();
  const volume = addVolume(region);
  return openRoot(volume, region, () => {
    // The empty file system comes first, so that a cut never leaves a part of the old one.
    format(volume, region);
    const result = volume.littlefs.wipe(region.offset ?? 0);
    checked(result);
  });
}
