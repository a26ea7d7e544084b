import { createHash } from "node:crypto";
import * as zlib from "node:zlib";
import type { Clock } from "../../src/hal/index.js";
import type { StreamingHash } from "../../src/storage/ota/digest.js";

const now = () => performance.now() * 1000;

/** Real time, for a bus that reaches a real chip from Node. */
export const clock: Clock = {
  resolution: 1000,
  now,
  delay(us) {
    const end = now() + us;
    const cell = new Int32Array(new SharedArrayBuffer(4));
    while (now() < end) Atomics.wait(cell, 0, 0, (end - now()) / 1000);
  },
  after(us, callback) {
    if (us <= 0) {
      const immediate = setImmediate(callback);
      return () => clearImmediate(immediate);
    }
    const timeout = setTimeout(callback, Math.ceil(us / 1000));
    return () => clearTimeout(timeout);
  },
};

export function crc32(bytes: Uint8Array): number {
  return zlib.crc32(bytes);
}

export function sha256(bytes: Uint8Array): Uint8Array {
  return createHash("sha256").update(bytes).digest();
}

export function createSha256(): StreamingHash {
  return createHash("sha256");
}
