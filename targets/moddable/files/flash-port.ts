import type { Port } from "spi-nor/internal/littlefs";
import type { Region } from "../../../src/region/region.js";

/** As in native/spi-nor-blocks.h. */
const TRANSFER_SIZE = 4096;
/** The C code reads every change back itself, and steps around a block that fails. */
const UNVERIFIED = { verify: false };

/** Carries the C code's reads, programs and erases to a region. */
export class FlashPort implements Port {
  readonly buffer = new ArrayBuffer(TRANSFER_SIZE);
  /** littlefs is waiting for the region, which may run the callbacks of calls made earlier. */
  busy = false;
  #view = new Uint8Array(this.buffer);

  constructor(public region: Region) {}

  read(address: number, length: number): void {
    const target = this.#first(length);
    const found = this.region.readSync(address, target);
    // A user's region may answer with an array of its own.
    if (found !== target && found) target.set(found);
  }

  write(address: number, length: number): void {
    return this.region.writeSync(address, this.#first(length), UNVERIFIED);
  }

  erase(address: number, length: number): void {
    return this.region.eraseSync(address, length, UNVERIFIED);
  }

  /** A view is dear, and lengths come in runs. */
  #first(length: number): Uint8Array {
    if (this.#view.length !== length) this.#view = new Uint8Array(this.buffer, 0, length);
    return this.#view;
  }
}
