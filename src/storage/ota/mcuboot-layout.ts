/**
 * Where MCUboot wants things in its secondary slot, and how large an image it takes.
 *
 *     | spare sector (offset mode) | image ... | left free ... | image-ok | magic |
 */

import { fail } from "../../common/errors.js";
import { checkType } from "../../common/values.js";
import { SECTOR } from "../sizes.js";
import { fromHex } from "./hex.js";

export const MAGIC_SIZE = 16;

/** What sets the modes apart, as of MCUboot 2.4. */
const MODES = {
  // `steps` are noted in the trailer for each sector that is swapped, and `fields` once.
  // `spare` sectors are needed to shift the image in.
  move: { steps: 3, fields: 4, spare: 1 },
  offset: { steps: 2, fields: 5, spare: 1 },
  scratch: { steps: 3, fields: 4, spare: 0 },
  overwrite: { steps: 0, fields: 3, spare: 0 },
};

/** How the bootloader was built. */
export interface BootloaderOptions {
  /** Swap using move, offset or scratch, or overwrite only. */
  mode?: keyof typeof MODES;
  /** Its BOOT_MAX_ALIGN: 8 (the default), 16 or 32. */
  maxAlign?: number;
  /** Its BOOT_MAX_IMG_SECTORS. 128 unless given, or more if the slot has more. */
  maxSectors?: number;
  /** The size of a sector in its flash map: 4,096 unless given. */
  sectorSize?: number;
  /** Sectors of 4 KiB at the slot's end that the image must leave free, if not to be worked out. */
  trailerSectors?: number;
}

/** @internal */
export interface SlotLayout {
  imageAt: number;
  /** The largest image that the bootloader takes. Without a mode: that every mode takes. */
  fits: number;
  /** The largest image that is not refused. Without a mode: that some mode takes. */
  limit: number;
  imageOkAt: number;
  magicAt: number;
  magic: Uint8Array;
}

function checkCount(name: string, count: number | undefined, unit: number): void {
  if (count === undefined || count === null) return;
  checkType(count, "number", name);
  if (!(count > 0) || count % unit !== 0)
    fail("RANGE", `${name} is a multiple of ${unit}, from ${unit}`);
}

function checkBootloader(options: BootloaderOptions): void {
  const modes = Object.keys(MODES);
  if (options.mode !== undefined && !modes.includes(options.mode)) {
    fail("ARGUMENT", `mode is one of ${modes.join(", ")}`);
  }
  checkCount("maxAlign", options.maxAlign, 1);
  checkCount("maxSectors", options.maxSectors, 1);
  checkCount("sectorSize", options.sectorSize, SECTOR);
  checkCount("trailerSectors", options.trailerSectors, 1);
  if (![8, 16, 32].includes(options.maxAlign ?? 8)) fail("RANGE", "maxAlign is 8, 16 or 32");
}

function trailerMagic(align: number): Uint8Array {
  if (align === 8) return fromHex("77c295f360d2ef7f3552500f2cb67980") as Uint8Array;
  const magic = fromHex("00002de15d29410b8d77679c110f1f8a") as Uint8Array;
  magic[0] = align;
  return magic;
}

/**
 * The trailer counts in whole sectors in every mode, although two of them would let the image share
 * its first one: it must be possible to erase the trailer and keep the image.
 */
export function slotLayout(slotSize: number, options: BootloaderOptions): SlotLayout {
  checkBootloader(options);
  const align = options.maxAlign ?? 8;
  const sector = options.sectorSize ?? SECTOR;
  // No mode that has the image at the slot's start takes less than move does.
  const mode = MODES[options.mode ?? "move"];
  const imageAt = mode === MODES.offset ? sector : 0;

  // In move mode the primary slot may have one sector more.
  const sectors = slotSize / sector + (mode === MODES.move ? 1 : 0);
  const maxSectors = options.maxSectors ?? Math.max(128, sectors);
  const paddedMagic = Math.max(align, MAGIC_SIZE);
  const trailer = (maxSectors * mode.steps + mode.fields) * align + paddedMagic;
  const fits = options.trailerSectors
    ? slotSize - imageAt - options.trailerSectors * SECTOR
    : slotSize - (Math.ceil(trailer / sector) + mode.spare) * sector;
  const limit = options.mode || options.trailerSectors ? fits : slotSize - sector;
  if (limit <= 0) fail("RANGE", "the slot has no room for an image beside MCUboot's trailer");

  return {
    imageAt,
    fits: fits > 0 ? fits : limit,
    limit,
    imageOkAt: slotSize - paddedMagic - align,
    magicAt: slotSize - MAGIC_SIZE,
    magic: trailerMagic(align),
  };
}
