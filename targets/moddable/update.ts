import { Digest } from "crypt";
import { fail } from "../../src/common/errors.js";
import { Digests } from "../../src/storage/ota/digest.js";
import type { StreamingHash, Updates } from "../../src/storage/ota/index.js";
import { linesOf } from "../../src/storage/ota/manifest.js";

export function createSha256(): StreamingHash {
  const hash = new Digest("SHA256");
  return { update: (bytes) => hash.write(bytes), digest: () => new Uint8Array(hash.close()) };
}

export function sha256(bytes: Uint8Array): Uint8Array {
  const hash = createSha256();
  hash.update(bytes);
  return hash.digest();
}

/** The default export of `embedded:update`. */
export interface UpdateProvider<Partition> {
  open(options: { partition: Partition; byteLength: number; mode: "a" }): {
    write(bytes: Uint8Array): void;
    complete(): void;
    close(): void;
  };
}

/**
 * Checks the image to run and streams it into an internal partition. The platform boots it only
 * after `complete`, so a copy that is interrupted, or misread, leaves the running firmware in charge.
 */
export async function installUpdate<Partition>(
  updates: Updates,
  update: UpdateProvider<Partition>,
  partition: Partition,
): Promise<void> {
  await updates.check();
  const image = updates.status().image ?? fail("STATE", "there is no image");
  const updater = update.open({ partition, byteLength: image.size, mode: "a" });
  try {
    const copied = new Digests({ sha256, createSha256 }, image);
    for (let piece; (piece = copied.nextPiece());) {
      await updates.read(copied.hashed, piece);
      copied.absorb(piece);
      updater.write(piece);
    }
    if (linesOf(updates.status().image) !== linesOf(image))
      fail("STATE", "the image changed during the copy");
    if (!copied.matches()) fail("VERIFY", "the image was misread during the copy: try again");
    updater.complete();
  } finally {
    updater.close();
  }
}
