/** The device's side of an exchange of images, which travel as hexadecimal text. */

import { assertUnchanged } from "../../support/rig.js";
import { assertNoBreaches, blankRegion, OFFSET, put, SECTOR, tree } from "./support.js";

/** Opens the image, then writes `additions`. Gives what it held, or the error, and the new image. */
export async function visit({ fileStorage }, hex, additions) {
  const bytes = Uint8Array.fromHex(hex);
  const { chip, region, image } = await blankRegion(bytes.length / SECTOR);
  chip.poke(OFFSET, bytes);
  let files;
  try {
    files = fileStorage(region);
  } catch ({ code, message }) {
    assertUnchanged(chip);
    return { code, message };
  }
  const held = tree(files);
  for (const [path, text] of Object.entries(additions)) {
    if (path.endsWith("/")) files.createDirectory(path);
    else put(files, path, text);
  }
  assertNoBreaches();
  return { held, usage: files.usage(), hex: image().toHex() };
}
