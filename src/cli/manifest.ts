import { InvalidArgumentError } from "commander";
import { sha256 } from "../../targets/node/index.js";
import { CHAIN_PIECE, DIGEST_SIZE } from "../storage/ota/digest.js";
import type { Manifest } from "../storage/ota/index.js";
import { headerVersion } from "../storage/ota/mcuboot-image.js";
import { sameVersion } from "../storage/ota/version.js";
import { hex } from "./display.js";

/** Has both digests, so that it suits devices with and without a streaming hash. */
export function manifestOf(image: Uint8Array, version: string): Manifest {
  let chain: Uint8Array = new Uint8Array(DIGEST_SIZE);
  for (let at = 0; at < image.length; at += CHAIN_PIECE) {
    chain = sha256(Buffer.concat([chain, image.subarray(at, at + CHAIN_PIECE)]));
  }
  return { version, size: image.length, chain: hex(chain), sha256: hex(sha256(image)) };
}

export function parseVersion(text: string): string {
  if (/^[ -~]{1,64}$/.test(text)) return text;
  throw new InvalidArgumentError("Use 1 to 64 printable ASCII characters.");
}

/** MCUboot goes by the image's own header, and so does a device that refuses downgrades. */
export function versionWarnings(image: Uint8Array, version: string): string[] {
  const own = headerVersion(image);
  if (own === undefined || sameVersion(own, version)) return [];
  return [`the image's MCUboot header says version ${own}, and not ${version}`];
}
