import { decodeText } from "../../../src/common/text.js";
import { notOpen } from "../storage/common.js";

/** The names that a directory had when the scan began, so it may change meanwhile. */
export class Names implements IterableIterator<string> {
  /** UTF-8, each name followed by a 0. */
  readonly #bytes: Uint8Array;
  #next = 0;

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
  }

  next(): IteratorResult<string, undefined> {
    if (!(this instanceof Names)) notOpen();
    const start = this.#next;
    const end = this.#bytes.indexOf(0, start);
    if (end < 0) return this.return();
    this.#next = end + 1;
    return { done: false, value: decodeText(this.#bytes.subarray(start, end)) };
  }

  return(): IteratorResult<string, undefined> {
    if (!(this instanceof Names)) notOpen();
    this.#next = this.#bytes.length;
    return { done: true, value: undefined };
  }

  [Symbol.iterator](): this {
    return this;
  }
}

// Iterator.prototype, with `toArray`, `filter` and the rest where the engine has them.
Object.setPrototypeOf(Names.prototype, Object.getPrototypeOf(Object.getPrototypeOf([].values())));
