import type { Step } from "../../jobs/step.js";
import type { Runner } from "../runner.js";
import { toHex, type Manifest } from "./manifest.js";

export const DIGEST_SIZE = 32;
export const CHAIN_PIECE = 1024;

export interface StreamingHash {
  update(bytes: Uint8Array): unknown;
  digest(): Uint8Array;
}

export interface Hashes {
  sha256(bytes: Uint8Array): Uint8Array;
  /** Needed for manifests that have only `sha256`. */
  createSha256?(): StreamingHash;
}

/** Hashes the image on the flash, against each digest of `manifest` that the host can compute. */
export function checkImage(
  io: Runner,
  hashes: Hashes,
  address: number,
  manifest: Manifest,
  next: (matches: boolean) => Step | void,
): Step {
  // The chain's last digest, then the piece.
  const buffer = new Uint8Array(DIGEST_SIZE + CHAIN_PIECE);
  const stream = manifest.sha256 && hashes.createSha256 && hashes.createSha256();
  let done = 0;

  const absorb = (piece: Uint8Array): Step => {
    if (stream) stream.update(piece);
    if (manifest.chain) buffer.set(hashes.sha256(buffer.subarray(0, DIGEST_SIZE + piece.length)));
    done += piece.length;
    return step;
  };
  const step = (): Step | void => {
    const length = Math.min(manifest.size - done, CHAIN_PIECE);
    if (length)
      return io.read(address + done, buffer.subarray(DIGEST_SIZE, DIGEST_SIZE + length), absorb);
    if (stream && toHex(stream.digest()) !== manifest.sha256) return next(false);
    return next(
      manifest.chain ? toHex(buffer.subarray(0, DIGEST_SIZE)) === manifest.chain : !!stream,
    );
  };
  return step;
}
