import { fail } from "../../src/common/errors.js";
import type { Updates } from "../../src/storage/ota/index.js";

const PIECE = 256;

function remove(name: string): void {
  require("Storage").erase(name + ".id");
  require("Storage").erase(name);
}

function copy(updates: Updates, name: string, size: number, id: string): Promise<boolean> {
  return new Promise((resolve, reject) => {
    const storage = require("Storage");
    let offset = 0;
    const readThen = (use: (piece: Uint8Array) => void): void => {
      updates
        .read(offset, Math.min(PIECE, size - offset))
        .then(use)
        .catch(reject);
    };
    const store = (piece: Uint8Array) => {
      storage.write(name, piece, offset, size);
      // A second reading, so that one that was wrong is not installed for good.
      readThen(compare);
    };
    const compare = (piece: Uint8Array) => {
      if (storage.read(name, offset, piece.length) !== E.toString(piece)) {
        fail("VERIFY", "the copy in Storage differs from the image");
      }
      offset += piece.length;
      if (offset < size) return readThen(store);
      storage.write(name + ".id", id);
      resolve(true);
    };
    remove(name);
    readThen(store);
  });
}

function install(updates: Updates, name: string): Promise<boolean> {
  // Its download would take the place of the app that runs.
  if (updates.slots === 1) fail("UNSUPPORTED", "installApp needs two slots");
  const storage = require("Storage");
  const image = updates.status().image;
  if (name.length > 25) fail("RANGE", "the name has 25 characters at most");
  const installed = storage.read(name + ".id");
  if (!image) {
    // An app without an id file is not ours to remove.
    if (installed) remove(name);
    return Promise.resolve(false);
  }
  const id = (image.chain || image.sha256) as string;
  if (installed === id && storage.read(name, 0, 1)) return Promise.resolve(true);
  // A closure would keep this call's variables in memory throughout the check.
  return updates.check().then(copy.bind(undefined, updates, name, image.size, id));
}

/**
 * Makes the Storage file `name` hold the image to run, and gives false if there is none. A
 * second file, `name` + ".id", is erased first and written last, so a copy that a power cut
 * interrupts is done again and never taken for whole.
 */
export function installApp(updates: Updates, name: string): Promise<boolean> {
  try {
    return install(updates, name);
  } catch (failure) {
    return Promise.reject(failure);
  }
}
