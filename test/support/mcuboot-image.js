import { createCipheriv, createECDH, createHash, createHmac, hkdfSync } from "node:crypto";
import { pattern } from "./rig.js";

function tlvArea(magic, entries) {
  const parts = entries.map(([type, value]) =>
    Buffer.concat([Buffer.from(Uint16Array.of(type, value.length).buffer), value]),
  );
  const body = Buffer.concat(parts);
  return Buffer.concat([Buffer.from(Uint16Array.of(magic, body.length + 4).buffer), body]);
}

const HASH_TLVS = { 256: 0x10, 384: 0x11, 512: 0x12 };
const ENCRYPTED_AES128 = 4;

const aesCtr = (key, bytes) => createCipheriv("aes-128-ctr", key, Buffer.alloc(16)).update(bytes);

/** ECIES over P-256: the sender's point, a MAC, and the image's key under the shared secret. */
function wrappedKey(key, publicKey) {
  const sender = createECDH("prime256v1");
  sender.setPrivateKey(Buffer.alloc(32, 1));
  const point = publicKey.export({ type: "spki", format: "der" }).subarray(-65);
  const secret = Buffer.from(
    hkdfSync("sha256", sender.computeSecret(point), "", "MCUBoot_ECIES_v1", 48),
  );
  const wrapped = aesCtr(secret.subarray(0, 16), key);
  const mac = createHmac("sha256", secret.subarray(16)).update(wrapped).digest();
  return Buffer.concat([sender.getPublicKey(), mac, wrapped]);
}

/**
 * An image laid out as in MCUboot's design document, with a key-hash TLV before its own hash.
 * `encryptFor` is the bootloader's public key.
 */
export function mcubootImage(body, { counter, flags = 0, sha = 256, version, encryptFor } = {}) {
  const secured = counter
    ? tlvArea(0x6908, [[0x50, Buffer.from(Uint32Array.of(counter).buffer)]])
    : Buffer.alloc(0);
  const header = Buffer.alloc(0x200);
  header.writeUInt32LE(0x96f3b83d, 0);
  header.writeUInt16LE(header.length, 8);
  header.writeUInt16LE(secured.length, 10);
  header.writeUInt32LE(body.length, 12);
  header.writeUInt32LE(flags | (encryptFor ? ENCRYPTED_AES128 : 0), 16);
  const [major, minor, revision, build = 0] = (version ?? "0.0.0").split(/[.+]/).map(Number);
  header.set([major, minor], 20);
  header.writeUInt16LE(revision, 22);
  header.writeUInt32LE(build, 24);
  const hashed = Buffer.concat([header, body, secured]);
  const digest = createHash(`sha${sha}`).update(hashed).digest();
  const tlvs = [
    [0x01, Buffer.alloc(32, 7)],
    [HASH_TLVS[sha], digest],
  ];
  if (encryptFor) {
    const key = digest.subarray(0, 16);
    hashed.set(aesCtr(key, body), header.length);
    tlvs.push([0x32, wrappedKey(key, encryptFor)]);
  }
  return new Uint8Array(Buffer.concat([hashed, tlvArea(0x6907, tlvs)]));
}

/** An image of exactly `size` bytes. */
export function imageOfSize(size, seed, options) {
  return mcubootImage(pattern(size - mcubootImage(pattern(0), options).length, seed), options);
}
