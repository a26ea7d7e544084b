import { createHash } from "node:crypto";
import { pattern } from "./rig.js";

function tlvArea(magic, entries) {
  const parts = entries.map(([type, value]) =>
    Buffer.concat([Buffer.from(Uint16Array.of(type, value.length).buffer), value]),
  );
  const body = Buffer.concat(parts);
  return Buffer.concat([Buffer.from(Uint16Array.of(magic, body.length + 4).buffer), body]);
}

const HASH_TLVS = { 256: 0x10, 384: 0x11, 512: 0x12 };

/** An image laid out as in MCUboot's design document, with a key-hash TLV before its own hash. */
export function mcubootImage(body, { counter, flags = 0, sha = 256 } = {}) {
  const secured = counter
    ? tlvArea(0x6908, [[0x50, Buffer.from(Uint32Array.of(counter).buffer)]])
    : Buffer.alloc(0);
  const header = Buffer.alloc(0x200);
  header.writeUInt32LE(0x96f3b83d, 0);
  header.writeUInt16LE(header.length, 8);
  header.writeUInt16LE(secured.length, 10);
  header.writeUInt32LE(body.length, 12);
  header.writeUInt32LE(flags, 16);
  const hashed = Buffer.concat([header, body, secured]);
  const digest = createHash(`sha${sha}`).update(hashed).digest();
  return new Uint8Array(
    Buffer.concat([
      hashed,
      tlvArea(0x6907, [
        [0x01, Buffer.alloc(32, 7)],
        [HASH_TLVS[sha], digest],
      ]),
    ]),
  );
}

/** An image of exactly `size` bytes. */
export function imageOfSize(size, seed, options) {
  return mcubootImage(pattern(size - mcubootImage(pattern(0), options).length, seed), options);
}
