/** Reads the XS engine's state out of the board's memory. The layouts are those of xsAll.h. */

const SLOT = 16;
const SLOT_KIND = 4;
const SLOT_ID = 6;
const SLOT_VALUE = 8;
const UNUSED_RUN = 32 * SLOT;
const REFERENCE_KIND = 10;
const INSTANCE_KIND = 13;

/** Offsets in the machine's record. */
const FRAME = 8;
const STACK_BOTTOM = 16;
const STACK_TOP = 20;
const UNCLAIMED_START = 68;
const UNCLAIMED_END = 72;
/** These count from the pointer to the keys in ROM, as a debug build has more fields before it. */
const CHUNK_BYTES = 32;
const SLOT_COUNT = 48;

/** fxAbort's reasons. */
export const ABORTS = [
  "debugger",
  "not enough memory",
  "JavaScript stack overflow",
  "fatal check",
  "dead strip",
  "unhandled exception",
  "no more keys",
  "too much computation",
  "unhandled rejection",
  "native stack overflow",
];

export class Machine {
  #mcu;
  #pointer;
  #keys;

  constructor(mcu, elf) {
    this.#mcu = mcu;
    this.#pointer = elf.symbol("gThe").address;
    this.#keys = elf.symbol("gxKeys");
  }

  #word(address) {
    return this.#mcu.readUint32(address);
  }

  #field(offset) {
    return this.#word(this.#word(this.#pointer) + offset);
  }

  get exists() {
    return this.#word(this.#pointer) !== 0;
  }

  text(address) {
    const bytes = [];
    for (let byte; (byte = this.#mcu.readUint8(address + bytes.length));) bytes.push(byte);
    return Buffer.from(bytes).toString();
  }

  /** Bytes in slots and chunks, garbage included unless it has just been collected. */
  get heapBytes() {
    let keys = 0;
    while (this.#field(keys) !== this.#keys.address) {
      if ((keys += 4) > 1024) throw new Error("this version of XS has an unknown layout");
    }
    return this.#field(keys + CHUNK_BYTES) + SLOT * this.#field(keys + SLOT_COUNT);
  }

  /** What the engine has never had to claim of its `creation.static` block. */
  get unclaimedBytes() {
    return this.#field(UNCLAIMED_END) - this.#field(UNCLAIMED_START);
  }

  /**
   * The deepest that the JavaScript stack has been: down to the first long run of slots that are
   * still zero. Its far end does not count, as XS prints numbers there.
   */
  get stackBytes() {
    const [top, bottom] = [this.#field(STACK_TOP), this.#field(STACK_BOTTOM)];
    let deepest = top;
    for (let at = top - SLOT; at >= bottom && deepest - at < UNUSED_RUN; at -= SLOT) {
      if (this.#word(at + SLOT_KIND) || this.#word(at + SLOT_VALUE)) deepest = at;
    }
    return top - deepest;
  }

  /** The current frame, as of the interpreter's last call into the rest of the engine. */
  get savedFrame() {
    return this.#field(FRAME);
  }

  /** The names of the JavaScript functions from a frame outwards. */
  callers(frame) {
    const names = [];
    const top = this.#field(STACK_TOP);
    for (let floor = this.#field(STACK_BOTTOM); frame > floor && frame < top;) {
      const name = this.#functionName(frame + 2 * SLOT);
      if (name) names.push(name);
      floor = frame;
      frame = this.#word(frame);
    }
    return names;
  }

  #functionName(slot) {
    if (this.#mcu.readUint8(slot + SLOT_KIND) !== REFERENCE_KIND) return undefined;
    const instance = this.#word(slot + SLOT_VALUE);
    if (this.#mcu.readUint8(instance + SLOT_KIND) !== INSTANCE_KIND) return undefined;
    const code = this.#word(instance);
    if (!code) return undefined;
    const id = this.#mcu.readUint16(code + SLOT_ID);
    if (!id || 4 * id >= this.#keys.size) return "(anonymous)";
    const key = this.#word(this.#keys.address + 4 * id);
    const isSymbol = this.#mcu.readUint8(key + SLOT_KIND) === REFERENCE_KIND;
    return isSymbol ? "(symbol)" : this.text(this.#word(key + SLOT_VALUE));
  }
}
