/** Checks the ECDSA P-256 signatures of `spi-nor ota pack`, with the SDK's native arithmetic. */

import Curve from "curve";
import ECPoint from "ecp";
import Modular from "modular";
import { fail } from "../../src/common/errors.js";
import { toBytes, type Data } from "../../src/common/values.js";
import { sha256 } from "./update.js";

/** Of a coordinate, and of each half of a signature. */
const SIZE = 32;
/** A point is 04h, then x and y. */
const POINT_SIZE = 1 + 2 * SIZE;
/** In DER (RFC 5480), all that comes before the point. It names the algorithm and the curve. */
const P256_KEY_START = "3059301306072a8648ce3d020106082a8648ce3d030107034200";

export type PublicKey = string | ArrayBufferLike | ArrayBufferView;

function refuseKey(why: string): never {
  fail("ARGUMENT", `publicKey ${why}`);
}

function numberAt(bytes: Uint8Array, at: number): bigint {
  return BigInt("0x" + bytes.subarray(at, at + SIZE).toHex());
}

function fromText(text: string): Uint8Array {
  if (text.includes("PRIVATE KEY")) refuseKey("is a private key, which must stay off the device");
  const body = text.split("-----BEGIN PUBLIC KEY-----")[1]?.split("-----")[0];
  try {
    return body ? Uint8Array.fromBase64(body) : Uint8Array.fromHex(text.trim());
  } catch {
    refuseKey("is neither PEM nor hex");
  }
}

/** A resource may hold text too. DER and a bare point both have bytes below 09h. */
function keyBytes(key: PublicKey): Uint8Array {
  if (typeof key === "string") return fromText(key);
  if (!(key?.byteLength > 0)) refuseKey("must be text or a buffer");
  const bytes = toBytes(key as Data, "publicKey");
  const isText = bytes.every((byte) => byte >= 0x09 && byte < 0x7f);
  return isText ? fromText(String.fromArrayBuffer(bytes.slice().buffer)) : bytes;
}

function pointOf(key: PublicKey, { ec }: Curve): ECPoint {
  const bytes = keyBytes(key);
  const start = bytes.subarray(0, -POINT_SIZE).toHex();
  const point = bytes.subarray(-POINT_SIZE);
  if ((start && start !== P256_KEY_START) || point.length < POINT_SIZE || point[0] !== 4) {
    refuseKey("is no uncompressed P-256 key");
  }
  const x = numberAt(point, 1);
  const y = numberAt(point, 1 + SIZE);
  if (x >= ec.m || y >= ec.m || (y * y) % ec.m !== ((x * x + ec.a) * x + ec.b) % ec.m) {
    refuseKey("is damaged: its point is not on the curve");
  }
  return new ECPoint(x, y);
}

/**
 * Gives a `verify` for `openUpdates` and `openMcuboot`. The key is PEM or DER, as
 * `openssl pkey -pubout` writes it, or the bare point of 65 bytes. Hex does for bytes.
 */
export function p256Verifier(
  publicKey: PublicKey,
): (message: Uint8Array, signature: Uint8Array) => boolean {
  const curve = new Curve("secp256r1");
  const key = pointOf(publicKey, curve);
  const order = curve.n;

  // FIPS 186-5, 6.4.2. The SDK's `ecdsa` module leaves out the check of r and s.
  return (message, signature) => {
    if (signature?.length !== 2 * SIZE) return false;
    const r = numberAt(signature, 0);
    const s = numberAt(signature, SIZE);
    if (!r || !s || r >= order || s >= order) return false;
    const inverse = new Modular(order).mulinv(s);
    const digest = numberAt(sha256(message), 0);
    const sum = curve.ec.mul2(curve.G, (digest * inverse) % order, key, (r * inverse) % order);
    return !sum.isZero() && sum.x % order === r;
  };
}
