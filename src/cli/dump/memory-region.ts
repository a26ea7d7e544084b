/** Regions over memory, so that the device's own storage code reads dumps and builds images. */

import { createSha256, crc32, sha256 } from "../../../targets/node/index.js";
import { fail } from "../../common/errors.js";
import { checkRange, type Region } from "../../region/region.js";
import { PAGE, SECTOR } from "../../storage/sizes.js";
import { contentsOf, type Contents } from "./contents.js";
import type { Extent } from "./extent.js";

/** The options that give every storage layer Node's own CRC and hash. */
export const NATIVE = { crc32, sha256, createSha256 };

type Changes = Pick<Region, "readOnly" | "writeSync" | "eraseSync">;

/** Whatever lies beyond either end of the contents reads as erased. */
export function regionOver(
  contents: Pick<Contents, "bytesAt">,
  { offset, size }: Extent,
  changes: Changes,
): Region {
  const readSync = (address: number, into: number | Uint8Array) => {
    checkRange(size, address, typeof into === "number" ? into : into.length, 1);
    const target = (typeof into === "number" ? new Uint8Array(into) : into).fill(0xff);
    const start = offset + address;
    const present = Math.min(start + target.length, target.length);
    if (present > 0) target.set(contents.bytesAt(Math.max(start, 0), present), Math.max(-start, 0));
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

export function dumpRegion(dump: Contents, extent: Extent): Region {
  const refuse = () => fail("PROTECTED", "a dump is read-only");
  return regionOver(dump, extent, { readOnly: true, writeSync: refuse, eraseSync: refuse });
}

/** Changes `image` as a chip would: a write can only clear bits. */
export function imageRegion(image: Uint8Array): Region {
  const contents = contentsOf("", Buffer.from(image.buffer, image.byteOffset, image.length));
  return regionOver(
    contents,
    { offset: 0, size: image.length },
    {
      writeSync(address, data) {
        checkRange(image.length, address, data.length, 1);
        data.forEach((byte, i) => (image[address + i] &= byte));
      },
      eraseSync(address, length) {
        checkRange(image.length, address, length, SECTOR);
        image.fill(0xff, address, address + length);
      },
    },
  );
}
