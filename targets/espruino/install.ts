import { fail } from "../../src/common/errors.js";
import type { Updates } from "../../src/storage/ota/index.js";

const PIECE = 512;

/**
 * Makes the Storage file `name` hold the image to run, and gives false if there is none. A
 * second file, `name` + ".id", is erased first and written last, so a copy that a power cut
 * interrupts is done again and never taken for whole.
 */
export function installApp(updates: Updates, name: string): Promise<boolean> {
  return new Promise((resolve, reject) => {
    const storage = require("Storage");
    const image = updates.status().image;
    const idFile = name + ".id";
    if (idFile.length > 28) fail("RANGE", "the name has 25 characters at most");
    const id = image && (image.chain || image.sha256);
    if (id && storage.read(idFile) === id && storage.read(name, 0, 1)) return resolve(true);
    const remove = () => {
      storage.erase(idFile);
      storage.erase(name);
    };
    if (!image) {
      // An app without an id file is not ours to remove.
      if (storage.read(idFile)) remove();
      return resolve(false);
    }

    let offset = 0;
    const readPiece = () => updates.read(offset, Math.min(PIECE, image.size - offset));
    const store = (piece: Uint8Array) => {
      storage.write(name, piece, offset, image.size);
      // A second reading, so that one that was wrong is not installed for good.
      readPiece().then(compare).catch(reject);
    };
    const compare = (piece: Uint8Array) => {
      if (storage.read(name, offset, piece.length) !== E.toString(piece)) {
        fail("VERIFY", "the copy in Storage differs from the image");
      }
      offset += piece.length;
      if (offset < image.size) return copyNext();
      storage.write(idFile, id as string);
      resolve(true);
    };
    const copyNext = () => void readPiece().then(store).catch(reject);
    updates.check().then(remove).then(copyNext).catch(reject);
  });
}
