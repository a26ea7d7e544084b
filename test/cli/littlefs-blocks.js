/** Metadata of littlefs 2, tag by tag, for images that no sound program would write. */

import { crc32 } from "node:zlib";
import { SECTOR } from "./dumps.js";

export const words = (...values) => Buffer.from(Uint32Array.from(values).buffer);

const pair = (first) => words(first, first + 1);
const NOTHING = Buffer.alloc(0);

/** Each tag is `[type, id, data]`. */
export const tail = (first) => [0x601, 0x3ff, pair(first)];
export const softTail = (first) => [0x600, 0x3ff, pair(first)];
export const create = (id) => [0x401, id, NOTHING];
export const remove = (id) => [0x4ff, id, NOTHING];
export const moveState = (id, first) => [
  0x7ff,
  0x3ff,
  words(0x4ff00000 | (id << 10), first, first + 1),
];
export const geometry = (size, count, version = 0x20001) => [
  0x201,
  0,
  words(version, size, count, 255, 2 ** 31 - 1, 1022),
];

/** These give two tags. */
export const superblock = (...given) => [[0x0ff, 0, Buffer.from("littlefs")], geometry(...given)];
export const inlineFile = (id, name, content = "") => [
  [0x001, id, Buffer.from(name)],
  [0x201, id, Buffer.from(content)],
];
export const longFile = (id, name, last, size) => [
  [0x001, id, Buffer.from(name)],
  [0x202, id, words(last, size)],
];
export const directory = (id, name, first) => [
  [0x002, id, Buffer.from(name)],
  [0x200, id, pair(first)],
];

/** Each commit is a list of tags. */
export function block(revision, ...commits) {
  let previous = ~0;
  const encode = ([type, id, data]) => {
    const tag = (type << 20) | (id << 10) | data.length;
    const stored = words(tag ^ previous).reverse();
    previous = tag;
    return Buffer.concat([stored, data]);
  };
  const encoded = commits.map((entries, index) => {
    const tagged = [...entries, [0x500, 0x3ff, words(0)]].map(encode);
    const commit = Buffer.concat(index ? tagged : [words(revision), ...tagged]);
    commit.writeInt32LE(~crc32(commit.subarray(0, -4)), commit.length - 4);
    return commit;
  });
  return Buffer.concat(encoded);
}

/** `blocks` maps the number of a block to its bytes. */
export function image(blocks, count = 8, size = SECTOR) {
  const bytes = Buffer.alloc(count * size, 0xff);
  for (const [index, contents] of Object.entries(blocks)) bytes.set(contents, index * size);
  return bytes;
}

/** A first block, of a file system of eight sectors. */
export const root = (revision, ...more) => block(revision, [...superblock(SECTOR, 8), ...more]);
