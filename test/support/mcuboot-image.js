import { createHash } from "node:crypto";

function tlvArea(magic, entries) {
  const parts = entries.map(([type, value]) =>
    Buffer.concat([Buffer.from(Uint16Array.of(type, value.length).buffer), value]),
  );
  const body = Buffer.concat(parts);
  return Buffer.concat([Buffer.from(Uint16Array.of(magic, body.length + 4).buffer), body]);
}

/** An image laid out as in MCUboot's design document, with a key-hash TLV before the SHA-256 one. */
export function mcubootImage(body, { counter, flags = 0 } = {}) {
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
  const digest = createHash("sha256").update(hashed).digest();
  return new Uint8Array(
    Buffer.concat([
      hashed,
      tlvArea(0x6907, [
        [0x01, Buffer.alloc(32, 7)],
        [0x10, digest],
      ]),
    ]),
  );
}
