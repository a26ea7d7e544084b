import type { Port } from "spi-nor/internal/littlefs";
import { isOwn, type OwnRegion } from "../../../src/region/medium.js";
import type { Region } from "../../../src/region/region.js";
import { readDirectly, writeDirectly } from "./direct.js";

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

  #region!: Region;
  /** The calls of a region of our own, by which to tell that the user has not replaced them since. */
  #ownRead: unknown;
  #ownWrite: unknown;

  constructor(region: Region) {
    this.region = region;
  }

  get region(): Region {
    return this.#region;
  }

  set region(region: Region) {
    const own = isOwn(region);
    this.#region = region;
    this.#ownRead = own && region.readSync;
    this.#ownWrite = own && region.writeSync;
  }

  read(address: number, length: number): void {
    const region = this.#region;
    const target = this.#first(length);
    if (region.readSync === this.#ownRead)
      return readDirectly(region as OwnRegion, address, target);
    const found = region.readSync(address, target);
    // A user's region may answer with an array of its own.
    if (found !== target && found) target.set(found);
  }

  write(address: number, length: number): void {
    const region = this.#region;
    const data = this.#first(length);
    const isDirect = region.writeSync === this.#ownWrite;
    if (isDirect && writeDirectly(region as OwnRegion, address, data)) return;
    return region.writeSync(address, data, UNVERIFIED);
  }

  erase(address: number, length: number): void {
    return this.#region.eraseSync(address, length, UNVERIFIED);
  }

  /** A view is dear, and lengths come in runs. */
  #first(length: number): Uint8Array {
    if (this.#view.length !== length) this.#view = new Uint8Array(this.buffer, 0, length);
    return this.#view;
  }
}
