/** One bit that goes wrong on its way to the host, once. The cells keep their value. */
import type { Random } from "./random.js";

export interface MisreadOptions {
  /** How many reads go well first. With `address`, only reads of that byte count. */
  skip?: number;
  /** The byte to get wrong. By default the seed picks one of the read's first transfer. */
  address?: number;
  /** From 0 to 7. By default the seed picks. */
  bit?: number;
}

export class Misread {
  private skip: number;

  constructor(
    private readonly options: MisreadOptions,
    private readonly random: Random,
  ) {
    this.skip = options.skip ?? 0;
  }

  /**
   * Is shown each run of bytes that the array sends, from address `from` of a chip of `size` bytes.
   * Returns true once it has flipped its bit.
   */
  strike(bytes: Uint8Array, from: number, size: number, startsRead: boolean): boolean {
    const { address, bit } = this.options;
    const offset = address === undefined ? undefined : (address - from + size) % size;
    const counts = offset === undefined ? startsRead : offset < bytes.length;
    if (!counts || this.skip-- > 0) return false;
    bytes[offset ?? this.random.below(bytes.length)] ^= 1 << (bit ?? this.random.below(8));
    return true;
  }
}
