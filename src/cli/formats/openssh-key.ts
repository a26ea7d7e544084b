/** A private key as ssh-keygen writes it (PROTOCOL.key in OpenSSH), which Node does not read. */

import type { JsonWebKey } from "node:crypto";

export const OPENSSH_MAGIC = "openssh-key-v1\0";

const CURVES: Record<string, { crv: string; length: number }> = {
  nistp256: { crv: "P-256", length: 32 },
  nistp384: { crv: "P-384", length: 48 },
  nistp521: { crv: "P-521", length: 66 },
};

/** Gives the next field at each call: a length of 32 bits, and so many bytes. */
function fieldsOf(bytes: Buffer, start: number): (skipped?: number) => Buffer {
  let at = start;
  return (skipped = 0) => {
    const from = at + skipped + 4;
    at = from > bytes.length ? Infinity : from + bytes.readUint32BE(from - 4);
    if (at > bytes.length) throw new Error("the OpenSSH key is cut short");
    return bytes.subarray(from, at);
  };
}

const integerOf = (bytes: Buffer) => BigInt(`0x0${bytes.toString("hex")}`);

/** As JWK has it: big-endian, and in as few bytes as possible unless `length` is given. */
function encoded(value: bigint, length = Math.ceil(value.toString(16).length / 2)): string {
  return Buffer.from(value.toString(16).padStart(2 * length, "0"), "hex").toString("base64url");
}

export function jwkOfOpenSsh(bytes: Buffer): JsonWebKey {
  const outer = fieldsOf(bytes, OPENSSH_MAGIC.length);
  if (outer().toString() !== "none") {
    throw new Error(
      `it is an encrypted OpenSSH key; unlock a copy with ssh-keygen -p -N "" -f COPY`,
    );
  }
  // The key derivation, its options, and after a count the public key.
  for (const skipped of [0, 0, 4]) outer(skipped);
  // Two check numbers come first.
  const next = fieldsOf(outer(), 8);
  const type = next().toString();

  if (type === "ssh-ed25519") {
    const [x, d] = [next(), next().subarray(0, 32)].map((half) => half.toString("base64url"));
    return { kty: "OKP", crv: "Ed25519", x, d };
  }
  if (type === "ssh-rsa") {
    const [n, e, d, qi, p, q] = Array.from({ length: 6 }, () => integerOf(next()));
    const numbers = Object.entries({ n, e, d, qi, p, q, dp: d % (p - 1n), dq: d % (q - 1n) });
    return {
      kty: "RSA",
      ...Object.fromEntries(numbers.map(([name, value]) => [name, encoded(value)])),
    };
  }
  if (!/^ecdsa-sha2-nistp(256|384|521)$/.test(type)) {
    throw new Error(`the key is ${type.slice(0, 40)}; use an Ed25519, ECDSA or RSA key`);
  }
  const { crv, length } = CURVES[type.slice(-8)];
  const [, point, d] = [next(), next(), next()];
  const [x, y] = [1, 1 + length].map((at) => point.toString("base64url", at, at + length));
  return { kty: "EC", crv, x, y, d: encoded(integerOf(d), length) };
}
