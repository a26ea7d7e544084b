import { encodeText } from "../../common/text.js";
import { fail } from "../../common/errors.js";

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

export function toHex(bytes: Uint8Array): string {
  let hex = "";
  bytes.forEach((byte) => (hex += byte.toString(16).padStart(2, "0")));
  return hex;
}

/** Nothing, unless `hex` is whole bytes of hex. */
export function fromHex(hex: unknown): Uint8Array | undefined {
  if (typeof hex !== "string") return;
  const bytes = new Uint8Array(hex.length >> 1).map((_, i) => parseInt(hex.substr(2 * i, 2), 16));
  return toHex(bytes) === hex.toLowerCase() ? bytes : undefined;
}

/** The four lines that identify an image. An absent manifest, or digest, has empty ones. */
export function linesOf(manifest?: Manifest): string {
  const fields = manifest
    ? [manifest.version, manifest.size, manifest.chain || "", manifest.sha256 || ""]
    : ["", "", "", ""];
  return fields.join("\n") + "\n";
}

export function fromLines(lines: string[]): Manifest | undefined {
  if (!lines[0]) return;
  const manifest: Manifest = { version: lines[0], size: +lines[1] };
  if (lines[2]) manifest.chain = lines[2];
  if (lines[3]) manifest.sha256 = lines[3];
  return manifest;
}

/** A checked copy, with the digests in lower case and no signature. */
export function canonical(manifest: Manifest): Manifest {
  const isDigest = (hex?: string) => hex === undefined || (fromHex(hex) && hex.length === 64);
  const valid =
    manifest &&
    typeof manifest.version === "string" &&
    manifest.version.length <= 64 &&
    /^[ -~]+$/.test(manifest.version) &&
    (manifest.chain || manifest.sha256) &&
    isDigest(manifest.chain) &&
    isDigest(manifest.sha256);
  if (!valid) fail("ARGUMENT", "a manifest needs an ASCII version and a hex chain or sha256");
  if (manifest.size >>> 0 !== manifest.size || !manifest.size) fail("RANGE", "bad image size");
  const lines = linesOf(manifest).toLowerCase().split("\n");
  lines[0] = manifest.version;
  return fromLines(lines) as Manifest;
}

/** The bytes that a signature covers. They bind the version, the size and the digests. */
export function signedBytes(manifest: Manifest): Uint8Array {
  return encodeText("spi-nor-ota-1\n" + linesOf(canonical(manifest)));
}

/**
 * Orders versions by their dotted numbers, with "1.2-rc" before "1.2". One that cannot be
 * compared counts as older, and so does another pre-release of the same numbers.
 */
export function isOlder(version: string, than: string): boolean {
  const numbers = (text: string) => text.replace(/^v/, "").split("+")[0].split("-")[0].split(".");
  const ours = numbers(version);
  const theirs = numbers(than);
  for (let i = 0; i < ours.length || i < theirs.length; i++) {
    const difference = +(ours[i] || 0) - +(theirs[i] || 0);
    if (difference !== 0) return version !== than && !(difference > 0);
  }
  return version !== than && version.split("+")[0].includes("-");
}
