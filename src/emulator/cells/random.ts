/** A seeded generator: a Weyl sequence through the MurmurHash3 finaliser. */
export class Random {
  private state: number;

  /** Each `stream` of a seed is independent, so drawing a timing does not shift the faults. */
  constructor(seed: number, stream: number) {
    this.state = mix(mix(seed | 0) ^ mix(Math.floor(seed / 2 ** 32) + stream + 1));
  }

  byte(): number {
    return this.next() & 0xff;
  }

  /** From 0 up to, but not including, 1. */
  fraction(): number {
    return (this.next() >>> 0) / 2 ** 32;
  }

  below(limit: number): number {
    return Math.floor(this.fraction() * limit);
  }

  private next(): number {
    this.state = (this.state + 0x9e3779b9) | 0;
    return mix(this.state);
  }
}

function mix(value: number): number {
  value = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  value = Math.imul(value ^ (value >>> 13), 0xc2b2ae35);
  return value ^ (value >>> 16);
}
