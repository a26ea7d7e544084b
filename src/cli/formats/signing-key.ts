import { constants, sign, type KeyObject } from "node:crypto";
import { parsePrivateKey } from "./private-key.js";

const LEAST_RSA_BITS = 2048;

export interface Signer {
  scheme: string;
  /** For P-256: the uncompressed point, which the Moddable verifier takes. */
  publicKey?: Uint8Array;
  sign(message: Uint8Array): Uint8Array;
}

function p256Point(key: KeyObject): Uint8Array | undefined {
  if (key.asymmetricKeyDetails?.namedCurve !== "prime256v1") return;
  const { x = "", y = "" } = key.export({ format: "jwk" });
  return Buffer.concat([Buffer.of(4), Buffer.from(x, "base64url"), Buffer.from(y, "base64url")]);
}

/** The key's type decides the scheme. docs/preparing.md gives the encodings, which devices rely on. */
export function parseSigningKey(file: Buffer): Signer {
  const key = parsePrivateKey(file);
  switch (key.asymmetricKeyType) {
    case "ed25519":
      return { scheme: "Ed25519", sign: (message) => sign(null, message, key) };
    case "ec":
      return {
        scheme: "ECDSA with SHA-256",
        publicKey: p256Point(key),
        // A small verifier takes r and s as they are, and has no ASN.1 parser.
        sign: (message) => sign("sha256", message, { key, dsaEncoding: "ieee-p1363" }),
      };
    case "rsa":
      if ((key.asymmetricKeyDetails?.modulusLength ?? 0) < LEAST_RSA_BITS) {
        throw new Error(`an RSA key needs ${LEAST_RSA_BITS} bits or more`);
      }
      return {
        scheme: "RSA PKCS #1 v1.5 with SHA-256",
        sign: (message) => sign("sha256", message, { key, padding: constants.RSA_PKCS1_PADDING }),
      };
    default:
      throw new Error(`the key is ${key.asymmetricKeyType}; use an Ed25519, ECDSA or RSA key`);
  }
}
