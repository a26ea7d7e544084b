/**
 * The RP2040 runs its code from a serial flash through a cache of 16 KiB: two ways, with lines
 * of 8 bytes (datasheet 2.6.3). rp2040js leaves that out. This model charges for each miss.
 */

const SETS = 1024;
/** A quad read of one line is 28 clocks, at half the processor's rate. */
const CYCLES_A_MISS = 56;
const FLASH_PAGE = 0x10;

export class FlashCache {
  #newer = new Int32Array(SETS);
  #older = new Int32Array(SETS);
  #cycles = 0;

  constructor(mcu) {
    for (const method of ["readUint8", "readUint16", "readUint32"]) {
      mcu.core[method] = (address) => {
        if (address >>> 24 === FLASH_PAGE) this.#fetch(address >>> 3);
        return mcu[method](address);
      };
    }
  }

  /** The cycles lost since the last call. */
  takeCycles() {
    const cycles = this.#cycles;
    this.#cycles = 0;
    return cycles;
  }

  #fetch(line) {
    const set = line % SETS;
    if (this.#newer[set] === line) return;
    if (this.#older[set] !== line) this.#cycles += CYCLES_A_MISS;
    this.#older[set] = this.#newer[set];
    this.#newer[set] = line;
  }
}
