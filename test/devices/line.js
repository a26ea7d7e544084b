/** The cable between a device and its client. It counts the bytes, and can be made faulty. */

export class Line {
  toDevice = 0;
  toClient = 0;
  /** Milliseconds that each reply takes. */
  latency = 0;
  socket;
  #fault;

  /**
   * Spoils the reply that holds the byte `after` bytes from now. It may "flip" that byte, "drop" it
   * or "double" it, or from there on be "silent" or "pulled".
   */
  fail(kind, after) {
    this.#fault = { kind, at: this.toClient + after };
  }

  mend() {
    this.#fault = undefined;
  }

  send(reply) {
    const at = (this.#fault?.at ?? Infinity) - this.toClient;
    const kind = at < reply.length && this.#fault.kind;
    let bytes = Buffer.from(reply);
    this.toClient += bytes.length;
    if (kind === "silent" || kind === "pulled") bytes = bytes.subarray(0, Math.max(at, 0));
    else if (kind) this.mend();
    if (kind === "flip") bytes[at] ^= 0x10;
    if (kind === "drop") bytes = Buffer.concat([bytes.subarray(0, at), bytes.subarray(at + 1)]);
    if (kind === "double") bytes = Buffer.concat([bytes.subarray(0, at + 1), bytes.subarray(at)]);

    const { socket } = this;
    const deliver = () => (kind === "pulled" ? socket?.end(bytes) : socket?.write(bytes));
    if (this.latency) setTimeout(deliver, this.latency);
    else deliver();
  }
}
