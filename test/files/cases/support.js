/** For the cases, which run in XS and some also on Node. File contents are ASCII text. */

import assert from "node:assert/strict";
import { partition } from "spi-nor";
import { rig, seeded, watched } from "../../support/rig.js";

export const SECTOR = 4096;
export const OFFSET = 0x8000;

export const bytesOf = (text) =>
  new Uint8Array(ArrayBuffer.fromString?.(text) ?? new TextEncoder().encode(text));
export const textOf = (buffer) =>
  String.fromArrayBuffer?.(buffer) ?? new TextDecoder().decode(buffer);

/** No stretch of it is found elsewhere, so a block in the wrong place shows. */
export function filler(length, seed = 0) {
  const random = seeded(seed);
  let text = "";
  while (text.length < length) text += `<${random(2 ** 30)} of text number ${seed}>`;
  return text.slice(0, length);
}

/** A blank partition of an LE25S161, the chip that lets no byte be programmed twice. */
export async function blankRegion(sectors = 16, options = {}) {
  const { chip, flash } = await rig("LE25S161", options);
  const image = () => chip.peek(OFFSET, sectors * SECTOR);
  return { chip, flash, image, region: partition(flash, OFFSET, sectors * SECTOR) };
}

export function withFile(directory, path, mode, use) {
  const file = directory.openFile({ path, mode });
  try {
    return use(file);
  } finally {
    file.close();
  }
}

export const put = (directory, path, text) =>
  withFile(directory, path, "w", (file) => file.write(bytesOf(text), 0));

export const contentOf = (file) => textOf(file.read(file.status().size, 0));

export const get = (directory, path) => withFile(directory, path, "r", contentOf);

/** Each path with its text. A directory's path ends in a slash. */
export function tree(root, folder = "", found = {}) {
  for (const name of root.scan(folder)) {
    const path = folder + name;
    if (root.status(path).isFile()) found[path] = get(root, path);
    else tree(root, `${path}/`, Object.assign(found, { [`${path}/`]: "" }));
  }
  return found;
}

/** The paths at which two trees differ. */
export const differences = (a, b) =>
  Object.keys({ ...a, ...b }).filter((path) => a[path] !== b[path]);

export function assertTree(root, expected, message = "") {
  assert.deepEqual(differences(tree(root), expected), [], `${message}: these files differ`);
}

/** A region of the user's own. `spy` sees each call first, and may throw. */
export function spiedOn(region, spy) {
  const { size, pageSize, sectorSize, eraseSize } = region;
  const passed = (call) => (address, what, options) => {
    spy(call, address, what);
    return region[call](address, what, options);
  };
  const calls = ["readSync", "writeSync", "eraseSync"].map((call) => [call, passed(call)]);
  return { size, pageSize, sectorSize, eraseSize, ...Object.fromEntries(calls) };
}

/** Fails for a breach of a datasheet on any chip made since the last call. */
export function assertNoBreaches(message = "") {
  for (const chip of watched.splice(0)) assert.deepEqual(chip.breaches, [], message);
}
