/** Bytes as other tools write them, made here without the command's own code. */

import { crc32 } from "node:zlib";

export function rows(bytes, length, rowOf) {
  const starts = Array.from({ length: Math.ceil(bytes.length / length) }, (_, i) => i * length);
  return starts.map((at) => `${rowOf(bytes.subarray(at, at + length), at)}\n`).join("");
}

export const hexOf = (value, digits) => value.toString(16).padStart(digits, "0");
export const spaced = (bytes) => bytes.toString("hex").replace(/..\B/g, "$& ");
export const shown = (bytes) => bytes.toString("latin1").replace(/[^ -~]/g, ".");
const sumOf = (bytes) => bytes.reduce((sum, byte) => sum + byte);
const isErased = (bytes) => bytes.every((byte) => byte === 0xff);

/** As many programmers do, it leaves out rows that are erased. */
export function intelHex(bytes, base = 0) {
  const record = (type, offset, data) => {
    const fields = Buffer.of(data.length, offset >> 8, offset, type, ...data);
    return `:${fields.toString("hex")}${hexOf(-sumOf(fields) & 0xff, 2)}`.toUpperCase();
  };
  const body = rows(bytes, 16, (row, at) => {
    const address = base + at;
    const upper = at && address & 0xffff ? [] : [record(4, 0, [address >>> 24, address >>> 16])];
    const isLeftOut = at && isErased(row) && at + 16 < bytes.length;
    return [...upper, ...(isLeftOut ? [] : [record(0, address & 0xffff, row)])].join("\n");
  });
  return `${body.replace(/\n+/g, "\n")}${record(1, 0, [])}\n`;
}

export function sRecords(bytes, base = 0) {
  const record = (type, address, data) => {
    const fields = Buffer.from(
      hexOf(data.length + 5, 2) + hexOf(address, 8) + data.toString("hex"),
      "hex",
    );
    return `S${type}${fields.toString("hex")}${hexOf(~sumOf(fields) & 0xff, 2)}`.toUpperCase();
  };
  return `${rows(bytes, 16, (row, at) => record(3, base + at, row))}${record(7, 0, Buffer.of())}\n`;
}

export function uf2(bytes, base = 0, family = 0xe48bff56) {
  const total = bytes.length / 256;
  const blocks = Array.from({ length: total }, (_, i) => {
    const block = Buffer.alloc(512);
    const fields = [0x0a324655, 0x9e5d5157, 0x2000, base + 256 * i, 256, i, total, family];
    fields.forEach((value, at) => block.writeUint32LE(value, 4 * at));
    bytes.copy(block, 32, 256 * i, 256 * (i + 1));
    block.writeUint32LE(0x0ab16f30, 508);
    return block;
  });
  return Buffer.concat(blocks);
}

export const hexDump = (bytes, base = 0) =>
  rows(bytes, 16, (row, at) => `${hexOf(base + at, 8)}: ${spaced(row).padEnd(47)}  ${shown(row)}`);

/** What the lines in docs/devices.md print. */
export function printedRegion(bytes, base = 0) {
  const line = (row, at) =>
    `@${base + at} ${crc32(row)} ${isErased(row) ? "" : row.toString("base64")}`;
  return `@flash ${base} ${bytes.length}\n${rows(bytes, 256, line)}`;
}
