/** The chip's end of an SPI port, for the stand-ins of both platforms. It needs no Node API. */
export class Wire {
  #bus;
  #pending = [];
  #begun = false;
  selected = false;

  constructor(chip, hz) {
    this.#bus = chip.bus({ hz });
  }

  select() {
    this.selected = true;
  }

  write(bytes) {
    if (this.selected) this.#pending.push(...bytes);
  }

  /** Makes the chip see what has been written so far, with the frame still open. */
  settle() {
    if (!this.selected || this.#begun) return;
    this.#begun = true;
    this.#bus.beginFrame(Uint8Array.from(this.#pending.splice(0)));
  }

  read(length) {
    const reply = new Uint8Array(length).fill(0xff);
    this.settle();
    if (this.selected) this.#bus.readFrame(reply);
    return reply;
  }

  deselect() {
    const [begun, pending] = [this.#begun, this.#pending.splice(0)];
    this.selected = this.#begun = false;
    if (begun) this.#bus.endFrame();
    else if (pending.length) this.#bus.transfer(Uint8Array.from(pending));
  }
}
