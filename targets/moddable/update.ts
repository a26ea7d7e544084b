import { Digest } from "crypt";
import { fail } from "../../src/common/errors.js";
import type { StreamingHash, Updates } from "../../src/storage/ota/index.js";

const PIECE = 1024;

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
 * after `complete`, so an interrupted copy leaves the running firmware in charge.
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
    const buffer = new Uint8Array(PIECE);
    for (let offset = 0; offset < image.size; offset += PIECE) {
      const piece = await updates.read(
        offset,
        buffer.subarray(0, Math.min(PIECE, image.size - offset)),
      );
      if (updates.status().image !== image) fail("STATE", "the image changed during the copy");
      updater.write(piece);
    }
    updater.complete();
  } finally {
    updater.close();
  }
}
