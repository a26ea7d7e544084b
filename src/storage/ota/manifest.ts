import { fail } from "../../common/errors.js";
import { encodeText } from "../../common/text.js";
import { optionsOf } from "../../common/values.js";
import { fromHex } from "./hex.js";
import { compareVersions, isWithin } from "./version.js";

/** Describes an image. It needs `chain` or `sha256`; digests and the signature are hex. */
export interface Manifest {
  /** 1 to 64 printable ASCII characters. */
  version: string;
  size: number;
  chain?: string;
  sha256?: string;
  /** Over `signedBytes(manifest)`. */
  signature?: string;
}

/** The four lines that identify an image. An absent manifest, or digest, has empty ones. */
export function linesOf(manifest?: Manifest): string {
  if (!manifest) return "\n\n\n\n";
  return [manifest.version, manifest.size, manifest.chain || "", manifest.sha256 || "", ""].join(
    "\n",
  );
}

export function isSameImage(one: Manifest, other: Manifest): boolean {
  const sameBytes =
    one.size === other.size && one.chain === other.chain && one.sha256 === other.sha256;
  return sameBytes && compareVersions(one.version, other.version) === 0;
}

export function fromLines(lines: string[]): Manifest | undefined {
  if (!lines[0]) return;
  const manifest: Manifest = { version: lines[0], size: +lines[1] };
  if (lines[2]) manifest.chain = lines[2];
  if (lines[3]) manifest.sha256 = lines[3];
  return manifest;
}

function isVersion(version: unknown): version is string {
  return typeof version === "string" && version.length <= 64 && isWithin(version, " ", "~");
}

function digestLine(hex: string | undefined, name: string): string {
  if (hex === undefined) return "";
  if (!fromHex(hex) || hex.length !== 64)
    fail("ARGUMENT", `manifest.${name} must be 64 hex digits`);
  return hex.toLowerCase();
}

/** A checked copy, with the digests in lower case and no signature. */
export function canonical(manifest: Manifest): Manifest {
  const given = optionsOf(manifest, "manifest");
  const version = given.version;
  const size = given.size;
  if (!isVersion(version)) fail("ARGUMENT", "manifest.version must be 1 to 64 ASCII characters");
  const chain = digestLine(given.chain, "chain");
  const sha256 = digestLine(given.sha256, "sha256");
  if (!chain && !sha256) fail("ARGUMENT", "a manifest needs chain or sha256");
  if (typeof size !== "number" || !size || size >>> 0 !== size) fail("RANGE", "bad manifest.size");
  return fromLines([version, `${size}`, chain, sha256]) as Manifest;
}

/** The bytes that a signature covers. They bind the version, the size and the digests. */
export function signedBytes(manifest: Manifest): Uint8Array {
  return encodeText("spi-nor-ota-1\n" + linesOf(canonical(manifest)));
}
