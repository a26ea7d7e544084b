/** Stands in for embedded:provider/builtin, with a slow serial port that has a small buffer. */

/* global TextDecoder, TextEncoder */

import Timer from "timer";

const BUFFER = 64;

/** `text` is what has left the wire. */
export const line = { text: "" };

// The SDK's hosts have this, and xsnap does not.
ArrayBuffer.fromString = (text) => new TextEncoder().encode(text).buffer;

class Serial {
  #onWritable;
  #waiting = "";
  #byteMs;

  constructor({ baud, onWritable }) {
    this.#onWritable = onWritable;
    this.#byteMs = 10_000 / baud;
    Timer.set(() => onWritable(BUFFER), 0);
  }

  write(buffer) {
    if (this.#waiting.length + buffer.byteLength > BUFFER) throw new Error("output full");
    if (!this.#waiting) this.#sendLater();
    this.#waiting += new TextDecoder().decode(buffer);
  }

  #sendLater() {
    Timer.set(() => {
      line.text += this.#waiting[0];
      this.#waiting = this.#waiting.slice(1);
      if (this.#waiting) this.#sendLater();
      this.#onWritable(BUFFER - this.#waiting.length);
    }, this.#byteMs);
  }
}

export default { io: { Serial }, Serial: { default: {} } };
