/** What a model may know of its region that no store can: what was written, and what a dip did. */

const SECTOR = 4096;
/** No workload has a larger region. */
const SIZE = 32 * SECTOR;

const isZero = (bytes) => bytes.every((byte) => byte === 0);

/** Addresses are the region's. */
export class Cells {
  /** All dips so far, those in reads included. */
  dips = 0;
  /** The latest program, as `{ address, length }`. */
  lastProgram;

  #chip;
  #offset;
  #written = new Uint8Array(SIZE).fill(0xff);
  #dipsBySector = new Map();
  #latest;
  /** The operation that a dip has been planned in, until what that left has been looked at. */
  #dipped;
  /** The operations in which a dip has left weak bits, each with a `mask` of those. */
  #weakened = [];

  constructor(chip, offset) {
    this.#chip = chip;
    this.#offset = offset;
  }

  erasesAt = (address) => this.#chip.eraseCount(this.#offset + address);
  peek = (address, length) => this.#chip.peek(this.#offset + address, length);
  poke = (address, bytes) => this.#chip.poke(this.#offset + address, bytes);
  wearOut = (address) => this.#chip.wearOut(this.#offset + address, 64, { stuckAt: 1, bits: 3 });

  /** How many dips have struck while the sector at this address was being changed. */
  dipsAt = (address) => this.#dipsBySector.get(address >> 12) ?? 0;

  /** What would be there if every program and erase that has begun had ended well. */
  written = (address, length) => this.#written.subarray(address, address + length);

  /** No bit of the range is weak, or will turn weak. */
  isFirm = (address, length) => isZero(this.#weakBits(address, length));

  /** Some bit of the range is weak, or will turn weak, because of a dip. A cut is no excuse. */
  leftWeak = (address, length) => this.#spans().some((span) => this.#isWeak(span, address, length));

  /** A dip in its erase has left weak bits in the sector at this address. */
  erasedWeak = (address) =>
    this.#spans().some((span) => span.kind === "erase" && this.#isWeak(span, address, SECTOR));

  /** True if these are the bytes that were meant to be at this address of the chip. */
  isAsWritten(onChip, bytes) {
    return !Buffer.compare(this.written(onChip - this.#offset, bytes.length), bytes);
  }

  /** For the start of each operation. `data` is what a program writes. */
  noteOperation({ kind, address: onChip, length }, data) {
    const address = onChip - this.#offset;
    if (this.#spans().length && this.#latest.kind === "erase") {
      this.#weakened = this.#weakened.filter((it) => this.#isWeak(it, it.address, it.length));
    }
    this.#latest = { kind, address, length };
    if (kind === "erase") return void this.#written.fill(0xff, address, address + length);
    this.lastProgram = this.#latest;
    for (let i = 0; i < length; i++) this.#written[address + i] &= data[i];
  }

  /** A dip will strike the operation that has just started. */
  noteDip() {
    const { address } = (this.#dipped = this.#latest);
    this.#dipsBySector.set(address >> 12, this.dipsAt(address) + 1);
  }

  #spans() {
    if (!this.#dipped) return this.#weakened;
    const { kind, address, length } = this.#dipped;
    const mask = this.#weakBits(address, length);
    // A program is not to blame for weak bits that it was to leave alone.
    if (kind === "program") this.written(address, length).forEach((byte, i) => (mask[i] &= ~byte));
    if (!isZero(mask)) this.#weakened.push({ ...this.#dipped, mask });
    this.#dipped = undefined;
    return this.#weakened;
  }

  #isWeak(span, address, length) {
    const from = Math.max(address, span.address);
    const to = Math.min(address + length, span.address + span.length);
    const start = from - span.address;
    return (
      from < to && this.#weakBits(from, to - from).some((bits, i) => bits & span.mask[start + i])
    );
  }

  #weakBits(address, length) {
    return this.#chip.weakBits(this.#offset + address, length);
  }
}
