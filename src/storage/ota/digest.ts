/** Checks bytes against a manifest, with the user's hash functions. */

import { sameBytes } from "../../common/bytes.js";
import { fail } from "../../common/errors.js";
import { toBytes, type Data } from "../../common/values.js";
import { fromHex } from "./hex.js";
import type { Manifest } from "./manifest.js";

export const DIGEST_SIZE = 32;
export const CHAIN_PIECE = 1024;

/** A digest is bytes in any form, or hex. */
export interface StreamingHash<Digest extends Data = Uint8Array> {
  update(bytes: Uint8Array): unknown;
  digest(): Digest;
}

export interface Hashes {
  sha256(bytes: Uint8Array): Data;
  /** Needed for manifests that have only `sha256`. */
  createSha256?(): StreamingHash<Data>;
}

/** A wrong result must not pass for a digest that differs, which would cost the image. */
function digestOf(result: Data, size: number): Uint8Array {
  const name = "a sha256 digest";
  const digest = typeof result === "string" ? fromHex(result) : toBytes(result, name);
  if (!digest || digest.length !== size) fail("ARGUMENT", `${name} must be ${size} bytes`);
  return digest;
}

export function canCheck(hashes: Hashes, manifest: Manifest): boolean {
  return !!(manifest.chain || hashes.createSha256);
}

/**
 * Works out each digest of a manifest that the host can, a piece at a time.
 * @internal
 */
export class Digests {
  /** The bytes hashed so far. */
  hashed = 0;
  /** The chain's last digest, then the piece. */
  private readonly link = new Uint8Array(DIGEST_SIZE + CHAIN_PIECE);
  private readonly stream?: StreamingHash<Data>;

  constructor(
    private readonly hashes: Hashes,
    private readonly manifest: Manifest,
  ) {
    if (!manifest.sha256 || !hashes.createSha256) return;
    const stream = (this.stream = hashes.createSha256());
    if (!stream || !stream.update || !stream.digest) {
      fail("ARGUMENT", "createSha256 must give update and digest");
    }
  }

  /** The place for the image's next piece, or nothing after the last. */
  nextPiece(): Uint8Array | undefined {
    const length = Math.min(this.manifest.size - this.hashed, CHAIN_PIECE);
    if (length) return this.link.subarray(DIGEST_SIZE, DIGEST_SIZE + length);
  }

  /** Takes what `nextPiece` gave, once it is filled. */
  absorb(piece: Uint8Array): void {
    const length = piece.length;
    this.hashed += length;
    if (this.stream) this.stream.update(piece);
    if (!this.manifest.chain) return;
    const link = length < CHAIN_PIECE ? this.link.subarray(0, DIGEST_SIZE + length) : this.link;
    const digest = this.hashes.sha256(link);
    this.link.set(digestOf(digest, DIGEST_SIZE));
  }

  matches(): boolean {
    const chain = fromHex(this.manifest.chain);
    if (chain && !sameBytes(chain, this.link.subarray(0, DIGEST_SIZE))) return false;
    if (!this.stream) return !!chain;
    const whole = fromHex(this.manifest.sha256) as Uint8Array;
    return sameBytes(whole, digestOf(this.stream.digest(), whole.length));
  }
}
