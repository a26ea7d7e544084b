/** The memory cells, allocated by sector. A sector that is absent is firmly erased. */
import type { Random } from "./random.js";

export const SECTOR = 4096;

/** Bits that read steadily for now and will turn weak. */
export interface Latent {
  readonly mask: Uint8Array;
  powerOnsLeft: number;
  /** Programming anything in the sector brings it on at once. */
  readonly disturbable: boolean;
}

export class Sector {
  /** A weak bit is 1 here, so a 0 always reads as programmed. */
  readonly data = new Uint8Array(SECTOR).fill(0xff);
  weak: Uint8Array | undefined = undefined;
  latent: Latent[] = [];

  get sound(): boolean {
    return !this.weak && this.latent.length === 0;
  }

  /** The bits of a byte that are weak or will be. */
  doubtful(offset: number): number {
    let bits = this.weak ? this.weak[offset] : 0;
    for (let i = 0; i < this.latent.length; i++) bits |= this.latent[i].mask[offset];
    return bits;
  }

  /** Gives `bits` of a byte the values that they have in `value`, firmly. */
  settle(offset: number, bits: number, value: number): void {
    this.data[offset] = (this.data[offset] & ~bits) | (value & bits);
    if (this.weak) this.weak[offset] &= ~bits;
    for (let i = 0; i < this.latent.length; i++) this.latent[i].mask[offset] &= ~bits;
  }

  weaken(offset: number, bits: number): void {
    this.data[offset] |= bits;
    (this.weak ??= new Uint8Array(SECTOR))[offset] |= bits;
  }

  ripen(due: (latent: Latent) => boolean): void {
    if (this.latent.length === 0) return;
    this.latent = this.latent.filter((latent) => {
      if (!due(latent)) return true;
      for (let offset = 0; offset < SECTOR; offset++) {
        if (latent.mask[offset]) this.weaken(offset, latent.mask[offset]);
      }
      return false;
    });
  }
}

/** The bits of a sector that are stuck at 0, and those stuck at 1. */
type Wear = readonly [Uint8Array, Uint8Array];

export class Cells {
  private readonly sectors = new Map<number, Sector>();
  private readonly wear = new Map<number, Wear>();

  constructor(private readonly random: Random) {}

  existing(index: number): Sector | undefined {
    return this.sectors.get(index);
  }

  /** The sector, ready to have something programmed into it. */
  disturbed(index: number): Sector {
    const sector = this.allocated(index);
    sector.ripen((latent) => latent.disturbable);
    return sector;
  }

  /** Fills `target` from `start` to `end`. Weak bits read at random, or as 1 if `steady`. */
  read(address: number, target: Uint8Array, start: number, end: number, steady = false): void {
    eachPiece(address, end - start, (index, offset, length, done) => {
      const at = start + done;
      const sector = this.sectors.get(index);
      if (!sector) target.fill(0xff, at, at + length);
      else copy(sector.data, offset, target, at, length);

      const weak = steady ? undefined : sector?.weak;
      for (let i = 0; weak && i < length; i++) {
        if (weak[offset + i]) target[at + i] ^= weak[offset + i] & this.random.byte();
      }
      const wear = this.wear.get(index);
      for (let i = 0; wear && i < length; i++) {
        target[at + i] = (target[at + i] & ~wear[0][offset + i]) | wear[1][offset + i];
      }
    });
  }

  /** Marks in `target` the bits from `address` on that are weak or will be. */
  findDoubtful(address: number, target: Uint8Array): void {
    eachPiece(address, target.length, (index, offset, length, done) => {
      const sector = this.sectors.get(index);
      if (!sector || sector.sound) return;
      for (let i = 0; i < length; i++) target[done + i] = sector.doubtful(offset + i);
    });
  }

  isProgrammed(address: number): boolean {
    const sector = this.sectors.get(Math.floor(address / SECTOR));
    return sector !== undefined && sector.data[address % SECTOR] !== 0xff;
  }

  program(address: number, bytes: Uint8Array): void {
    eachPiece(address, bytes.length, (index, offset, length, done) => {
      const sector = this.disturbed(index);
      if (sector.sound) for (let i = 0; i < length; i++) sector.data[offset + i] &= bytes[done + i];
      else for (let i = 0; i < length; i++) sector.settle(offset + i, ~bytes[done + i], 0);
    });
  }

  erase(address: number, size: number): void {
    eachPiece(address, size, (index, offset, length) => {
      if (length === SECTOR) this.sectors.delete(index);
      const sector = this.sectors.get(index);
      for (let i = 0; sector && i < length; i++) sector.settle(offset + i, 0xff, 0xff);
    });
  }

  overwrite(address: number, bytes: Uint8Array): void {
    eachPiece(address, bytes.length, (index, offset, length, done) => {
      const piece = bytes.subarray(done, done + length);
      if (!this.sectors.has(index) && isBlank(piece)) return;
      const sector = this.allocated(index);
      if (sector.sound) sector.data.set(piece, offset);
      else piece.forEach((byte, i) => sector.settle(offset + i, 0xff, byte));
    });
  }

  /** Sticks `count` different bits of the range, chosen by Floyd's sampling. */
  wearOut(address: number, length: number, level: 0 | 1, count: number): void {
    const chosen = new Set<number>();
    for (let limit = 8 * length - count; limit < 8 * length; limit++) {
      const bit = this.random.below(limit + 1);
      chosen.add(chosen.has(bit) ? limit : bit);
    }
    for (const bit of chosen) {
      const byte = address + Math.floor(bit / 8);
      const index = Math.floor(byte / SECTOR);
      const wear = this.wear.get(index) ?? [new Uint8Array(SECTOR), new Uint8Array(SECTOR)];
      this.wear.set(index, wear);
      wear[level][byte % SECTOR] |= 1 << (bit % 8);
      wear[1 - level][byte % SECTOR] &= ~(1 << (bit % 8));
    }
  }

  powerOn(): void {
    for (const sector of this.sectors.values()) sector.ripen((it) => --it.powerOnsLeft === 0);
  }

  private allocated(index: number): Sector {
    let sector = this.sectors.get(index);
    if (!sector) this.sectors.set(index, (sector = new Sector()));
    return sector;
  }
}

/** Visits the part of a range that lies in each sector. `done` counts the bytes before it. */
export function eachPiece(
  address: number,
  size: number,
  visit: (index: number, offset: number, length: number, done: number) => void,
): void {
  for (let done = 0; done < size;) {
    const offset = (address + done) % SECTOR;
    const length = Math.min(size - done, SECTOR - offset);
    visit((address + done - offset) / SECTOR, offset, length, done);
    done += length;
  }
}

function copy(source: Uint8Array, from: number, target: Uint8Array, to: number, length: number) {
  // A view costs more to make than a few bytes do to copy.
  if (length > 32) target.set(source.subarray(from, from + length), to);
  else for (let i = 0; i < length; i++) target[to + i] = source[from + i];
}

function isBlank(bytes: Uint8Array): boolean {
  for (let i = 0; i < bytes.length; i++) if (bytes[i] !== 0xff) return false;
  return true;
}
