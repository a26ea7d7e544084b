/** A private key in any common form. No message here may quote the file. */

import {
  createPrivateKey,
  createPublicKey,
  type KeyObject,
  type PrivateKeyInput,
} from "node:crypto";
import { isText } from "./console.js";
import { bytesOfHex } from "./hex-text.js";
import { jwkOfOpenSsh, OPENSSH_MAGIC } from "./openssh-key.js";
import { decodeTextFile } from "./text.js";

export const PASSPHRASE_VARIABLE = "SPI_NOR_PASSPHRASE";

const LOCKED = `the key is encrypted; put its passphrase in ${PASSPHRASE_VARIABLE}`;
const PUBLIC_HALF =
  "it is a public key or a certificate, not a private key; give the file that it was made from";
const UNKNOWN = "not a private key in PEM, DER, JWK or OpenSSH form";

/** Secrets of a build service often have their line ends as spaces, or spelled as \n. */
const PEM = /-----BEGIN ([A-Z\d ]*PRIVATE KEY)-----(.*?)-----END \1-----/s;
const DEK_INFO = /^.*DEK-Info:\s*([\w-]+,[\dA-F]+)/is;

const TEXTS: [RegExp, string][] = [
  [
    /PuTTY-User-Key-File/,
    "it is a PuTTY key; convert it: puttygen FILE -O private-openssh-new -o key",
  ],
  [
    /BEGIN PGP/,
    "it is a PGP key, which cannot sign here; make one: openssl genpkey -algorithm ed25519",
  ],
  [/BEGIN [A-Z\d ]*PRIVATE KEY/, "the key is cut short: it has no END line"],
  [/BEGIN [A-Z\d ]*(PUBLIC KEY|CERTIFICATE)|^(ssh-|ecdsa-sha2-)/, PUBLIC_HALF],
];

/** The bytes of PKCS #8 that come before a bare key, and say what kind it is. */
const BARE_KEY =
  "it is a bare key, which does not say what kind it is; save it as hex after " +
  "302e020100300506032b657004220420 for Ed25519, or after " +
  "3041020100301306072a8648ce3d020106082a8648ce3d030107042730250201010420 for P-256";
const BARE_LENGTH = 32;
/** Version 3 follows the length of a PKCS #12 file. */
const PKCS12 = /^30(82.{4}|80)020103/;
/** The object identifier of PKCS #5's encryption schemes. */
const ENCRYPTION = Buffer.from("2a864886f70d0105", "hex");

function attempt<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

function unlocked(input: PrivateKeyInput): KeyObject | undefined {
  // Without a passphrase, even an empty one, OpenSSL may stop to prompt for it.
  return attempt(() =>
    createPrivateKey({ ...input, passphrase: process.env[PASSPHRASE_VARIABLE] ?? "" }),
  );
}

function keyOfJwk(jwk: object | undefined): KeyObject {
  const input = { key: { ...jwk }, format: "jwk" } as const;
  const key = attempt(() => createPrivateKey(input));
  if (key) return key;
  throw new Error(
    attempt(() => createPublicKey(input)) ? PUBLIC_HALF : "it is not a whole JWK in strict JSON",
  );
}

function keyOfBytes(bytes: Buffer): KeyObject {
  if (bytes.toString("latin1").startsWith(OPENSSH_MAGIC)) return keyOfJwk(jwkOfOpenSsh(bytes));
  for (const type of ["pkcs8", "sec1", "pkcs1"] as const) {
    const key = unlocked({ key: bytes, format: "der", type });
    if (key) return key;
  }
  if (PKCS12.test(bytes.toString("hex", 0, 8))) {
    throw new Error(
      "it is a PKCS #12 file; convert it: openssl pkcs12 -in FILE -nocerts -out key.pem",
    );
  }
  if (bytes.includes(ENCRYPTION)) throw new Error(LOCKED);
  if (attempt(() => createPublicKey({ key: bytes, format: "der", type: "spki" })))
    throw new Error(PUBLIC_HALF);
  throw new Error(bytes.length === BARE_LENGTH ? BARE_KEY : UNKNOWN);
}

function keyOfPem(label: string, content: string): KeyObject {
  const body = content.replace(/\\[rn]/g, "\n");
  const [headers = "", cipher] = DEK_INFO.exec(body) ?? [];
  const digits = body.slice(headers.length).replace(/\s/g, "");
  if (!cipher) return keyOfBytes(Buffer.from(digits, "base64"));
  // This older encryption is part of PEM, and has no form in DER.
  const lines = [
    "Proc-Type: 4,ENCRYPTED",
    `DEK-Info: ${cipher}`,
    "",
    ...(digits.match(/.{1,64}/g) ?? []),
  ];
  const key = unlocked({
    key: `-----BEGIN ${label}-----\n${lines.join("\n")}\n-----END ${label}-----\n`,
  });
  if (key) return key;
  throw new Error(LOCKED);
}

export function parsePrivateKey(file: Buffer): KeyObject {
  if (!file.length) throw new Error("the file is empty");
  const text = isText(file) ? attempt(() => decodeTextFile(file).trim()) : undefined;
  if (!text) return keyOfBytes(file);
  const pem = PEM.exec(text);
  if (pem) return keyOfPem(pem[1], pem[2]);
  const known = TEXTS.find(([form]) => form.test(text));
  if (known) throw new Error(known[1]);
  if (text.startsWith("{")) {
    const json = attempt(() => JSON.parse(text));
    return keyOfJwk(json?.keys?.length === 1 ? json.keys[0] : json);
  }
  const digits = text.replace(/^0x|[\s:]/g, "");
  const isBase64 = /^[\w+/-]+=*$/.test(digits);
  const decoded = bytesOfHex(digits) ?? (isBase64 ? Buffer.from(digits, "base64") : undefined);
  if (decoded?.length) return parsePrivateKey(decoded);
  return keyOfBytes(file);
}
