import { crc32, findByte } from "../../common/bytes.js";

const FIRST_CAPACITY = 8;

/** The hash of a key's bytes. The index keeps 16 bits of it. */
export function hashOf(name: Uint8Array): number {
  return crc32(name, 0, name.length) & 0xffff;
}

/**
 * Where the entry in force is, for each key that has a value: nine bytes a key. The keys themselves
 * stay on the flash, so a row whose hash matches has still to be read. Rows are in the order of
 * their entries.
 * @internal
 */
export class KeyIndex {
  rowCount = 0;
  /** The hash's low byte, in an array of its own so that native code can search it. */
  private tags = new Uint8Array(FIRST_CAPACITY);
  /** The record's offset; then the hash's high byte, the record's size (12 bits) and the entry's place in it (12). */
  private words = new Int32Array(2 * FIRST_CAPACITY);

  /** The first row from `row` on that has this hash, or -1. */
  rowWith(hash: number, row: number): number {
    while ((row = findByte(this.tags, hash & 0xff, row, this.rowCount)) >= 0) {
      if (((this.words[2 * row + 1] >> 24) & 0xff) === hash >> 8) break;
      row++;
    }
    return row;
  }

  recordOffset(row: number): number {
    return this.words[2 * row];
  }

  recordSize(row: number): number {
    return (this.words[2 * row + 1] >> 12) & 0xfff;
  }

  entryAt(row: number): number {
    return this.words[2 * row + 1] & 0xfff;
  }

  add(hash: number, recordOffset: number, recordSize: number, entryAt: number): void {
    const row = this.rowCount++;
    if (row === this.tags.length) this.grow(row + (row >> 1));
    this.tags[row] = hash;
    this.words[2 * row] = recordOffset;
    this.words[2 * row + 1] = ((hash >> 8) << 24) | (recordSize << 12) | entryAt;
  }

  remove(row: number): void {
    const end = this.rowCount--;
    if (row + 1 === end) return;
    this.tags.set(this.tags.subarray(row + 1, end), row);
    this.words.set(this.words.subarray(2 * row + 2, 2 * end), 2 * row);
  }

  private grow(capacity: number): void {
    const tags = new Uint8Array(capacity);
    const words = new Int32Array(2 * capacity);
    tags.set(this.tags);
    words.set(this.words);
    this.tags = tags;
    this.words = words;
  }
}
