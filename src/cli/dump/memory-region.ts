/** Regions over memory, so that the device's own storage code reads dumps and builds images. */

import { createSha256, crc32, sha256 } from "../../../targets/node/index.js";
import { fail } from "../../common/errors.js";
import { checkRange, type Region } from "../../region/region.js";
import { PAGE, SECTOR } from "../../storage/sizes.js";

/** The options that give every storage layer Node's own CRC and hash. */
export const NATIVE = { crc32, sha256, createSha256 };

type Changes = Pick<Region, "readOnly" | "writeSync" | "eraseSync">;

function regionOver(bytes: Uint8Array, offset: number, size: number, changes: Changes): Region {
  const readSync = (address: number, into: number | Uint8Array) => {
    checkRange(size, address, typeof into === "number" ? into : into.length, 1);
    const target = (typeof into === "number" ? new Uint8Array(into) : into).fill(0xff);
    const start = offset + address;
    const present = bytes.subarray(Math.max(start, 0), Math.max(start + target.length, 0));
    if (present.length) target.set(present, Math.max(-start, 0));
    return target;
  };
  return {
    size,
    pageSize: PAGE,
    sectorSize: SECTOR,
    eraseSize: SECTOR,
    ...changes,
    readSync,
    read: async (address, into) => readSync(address, into),
    write: async (address, data) => changes.writeSync(address, data),
    erase: async (address, length) => changes.eraseSync(address, length),
  };
}

/** Read-only. Whatever lies beyond either end of a truncated dump reads as erased. */
export function dumpRegion(dump: Uint8Array, offset: number, size: number): Region {
  const refuse = () => fail("PROTECTED", "a dump is read-only");
  return regionOver(dump, offset, size, { readOnly: true, writeSync: refuse, eraseSync: refuse });
}

/** Changes `image` as a chip would: a write can only clear bits. */
export function imageRegion(image: Uint8Array): Region {
  return regionOver(image, 0, image.length, {
    writeSync(address, data) {
      checkRange(image.length, address, data.length, 1);
      data.forEach((byte, i) => (image[address + i] &= byte));
    },
    eraseSync(address, length) {
      checkRange(image.length, address, length, SECTOR);
      image.fill(0xff, address, address + length);
    },
  });
}
