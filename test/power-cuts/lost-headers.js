/** When a store may fail to know its own region: only if all its headers are weak or gone. */

/** The bytes of a header that tell it from foreign data. */
const TAG = 3;

export class LostHeaders {
  #dipsAtFormat;

  /** The region has `count` parts of `size` bytes, each with a header at both ends. */
  constructor(cells, { count, size, headerSize, isLog }) {
    Object.assign(this, { cells, count, size, headerSize, isLog });
  }

  /** True from the start of a format until the store is known to be whole again. */
  get formatting() {
    return this.#dipsAtFormat !== undefined;
  }

  set formatting(begun) {
    this.#dipsAtFormat = begun ? (this.#dipsAtFormat ?? this.cells.dips) : undefined;
  }

  /** Gives `work` as a function that calls `format` if it fails so, and dips explain that. */
  orElse(work, format) {
    return async (...all) => {
      try {
        await work(...all);
      } catch (error) {
        if (!this.#explains(error)) throw error;
        await format();
      }
    };
  }

  #explains({ code, message }) {
    const isForeign = code === "CORRUPT" && /other data/.test(message);
    if (!isForeign && !(code === "VERIFY" && /headers do not read/.test(message))) return false;
    if (this.cells.dips > this.#dipsAtFormat) return true;
    const { isFirm, leftWeak } = this.cells;
    const length = isForeign ? TAG : this.headerSize;
    const starts = Array.from({ length: this.count }, (_, i) => i * this.size);
    const copyAt = this.size - this.headerSize;
    const isLost = (at) => !isFirm(at, length) && leftWeak(at + copyAt, length);
    return starts.some(isLost) || (this.#hasOneBareHeader() && !isFirm(this.size, length));
  }

  /** The headers of a new log have no copy, and its first append erases the first of them. */
  #hasOneBareHeader() {
    const rest = this.cells.written(this.size + this.headerSize, this.size - this.headerSize);
    return this.isLog && this.count === 2 && rest.every((byte) => byte === 0xff);
  }
}
