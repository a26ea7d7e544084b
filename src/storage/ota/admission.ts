/** Which images are taken: the options, the signature and the version. */

import { fail } from "../../common/errors.js";
import { checkType, flagOf, optionalCallback, optionsOf } from "../../common/values.js";
import type { Queue } from "../../jobs/queue.js";
import type { Job, Task } from "../../jobs/task.js";
import type { StorageOptions } from "../store.js";
import type { Hashes } from "./digest.js";
import { fromHex } from "./hex.js";
import { signedBytes, type Manifest } from "./manifest.js";
import { compareVersions } from "./version.js";

export interface ReceiverOptions extends Hashes, StorageOptions {
  /** With this set, an image is taken only if it returns true for the manifest's signature. */
  verify?(message: Uint8Array, signature: Uint8Array): boolean | Promise<boolean>;
  /** Refuses a version older than the confirmed image's, or than `runningVersion`. */
  refuseDowngrade?: boolean;
  runningVersion?: string;
  /** Called after each `write`, which stands whatever this does. */
  onProgress?(received: number, size: number): unknown;
}

export function checkOptions(given: ReceiverOptions): void {
  const options = optionsOf(given);
  checkType(options.sha256, "function", "sha256");
  for (const name of ["createSha256", "verify", "onProgress"] as const) {
    optionalCallback(options[name], name);
  }
  if (flagOf(options.refuseDowngrade, "refuseDowngrade") && options.runningVersion) {
    checkType(options.runningVersion, "string", "runningVersion");
  }
}

/** Whether the options forbid going from the version `from` to this image. */
export function isDowngrade(options: ReceiverOptions, image: Manifest, from?: string): boolean {
  return !!options.refuseDowngrade && !!from && !(compareVersions(image.version, from) >= 0);
}

export function admitVersion(
  options: ReceiverOptions,
  image: Manifest,
  confirmed?: Manifest,
): void {
  for (const from of [options.runningVersion, confirmed && confirmed.version] as string[]) {
    if (!isDowngrade(options, image, from)) continue;
    const why =
      compareVersions(image.version, from) < 0 ? "is older than" : "cannot be compared with";
    fail("DOWNGRADE", `${image.version} ${why} ${from}`);
  }
}

/**
 * For the step of a job. Only `true` passes: a number could be C's 0 for success as well as 1 for
 * yes. While a promise is awaited the job stands aside, so that `verify` can use the chip.
 */
export function checkingSignature(
  queue: Queue,
  options: ReceiverOptions,
  manifest: Manifest,
  hex: unknown,
): Task | void {
  if (!options.verify) return;
  const signature = fromHex(hex);
  let verdict: unknown;
  try {
    if (signature && signature.length) verdict = options.verify(signedBytes(manifest), signature);
  } catch {
    // Libraries throw on a malformed signature.
  }
  if (verdict && (verdict as PromiseLike<unknown>).then) {
    const known = Promise.resolve(verdict).then((value) => void (verdict = value));
    queue.requeue(queue.running as Job, known);
  }
  const judge = () => {
    if (verdict !== true)
      fail("SIGNATURE", "the signature is missing, or verify did not give true");
  };
  return { step: judge };
}
