/** Samples which JavaScript function runs, and which C function it is in. */

/** A prime number of cycles, so that the samples do not fall in step with a loop. */
const PERIOD = 503;
/** More words than the interpreter's own C frame has. */
const C_FRAME_WORDS = 48;

const count = (counts, key) => counts.set(key, (counts.get(key) ?? 0) + 1);

export class Profiler {
  #mcu;
  #elf;
  #machine;
  #interpreter;
  #newInstance;
  #interpreterSp = 0;
  #untilSample = PERIOD;
  /** Where in its C frame the interpreter may keep the JavaScript frame. Narrowed as it runs. */
  #frameOffsets = Array.from({ length: C_FRAME_WORDS }, (_, i) => 4 * i);
  #counts;

  constructor(mcu, elf, machine) {
    this.#mcu = mcu;
    this.#elf = elf;
    this.#machine = machine;
    this.#interpreter = elf.symbol("fxRunID");
    this.#newInstance = elf.symbol("fxNewSlot").address;
    this.restart();
  }

  restart() {
    this.#counts = { self: new Map(), total: new Map(), addresses: new Map() };
  }

  step(pc, cycles) {
    const { core } = this.#mcu;
    if (this.#inInterpreter(pc)) this.#interpreterSp = core.SP;
    else if (pc === this.#newInstance && this.#inInterpreter(core.LR)) this.#narrowOffsets();
    if ((this.#untilSample -= cycles) > 0) return;
    this.#untilSample += PERIOD;
    if (this.#machine.exists) this.#sample(pc);
  }

  /** Lists of `[name, share]`, largest first: by JavaScript function, with its callees, and in C. */
  get shares() {
    const { self, total, addresses } = this.#counts;
    const native = new Map();
    let samples = 0;
    for (const [address, hits] of addresses) {
      const name = this.#elf.functionAt(address);
      native.set(name, (native.get(name) ?? 0) + hits);
      samples += hits;
    }
    const ranked = (counts) =>
      [...counts].map(([name, hits]) => [name, hits / samples]).sort((a, b) => b[1] - a[1]);
    return { self: ranked(self), total: ranked(total), native: ranked(native) };
  }

  #inInterpreter(address) {
    const offset = address - this.#interpreter.address;
    return offset >= 0 && offset < this.#interpreter.size;
  }

  #narrowOffsets() {
    if (!this.#machine.exists || this.#frameOffsets.length === 1) return;
    const frame = this.#machine.savedFrame;
    const left = this.#frameOffsets.filter(
      (offset) => this.#mcu.readUint32(this.#interpreterSp + offset) === frame,
    );
    if (left.length) this.#frameOffsets = left;
  }

  #sample(pc) {
    const frame = this.#inInterpreter(pc)
      ? this.#mcu.readUint32(this.#interpreterSp + this.#frameOffsets[0])
      : this.#frameOutsideInterpreter();
    const callers = this.#machine.callers(frame);
    const [name = "(event loop)", caller] = callers;
    count(this.#counts.self, name === "(anonymous)" && caller ? `(anonymous) < ${caller}` : name);
    for (const each of new Set(callers)) count(this.#counts.total, each);
    count(this.#counts.addresses, pc);
  }

  #frameOutsideInterpreter() {
    const called = this.#mcu.core.SP <= this.#interpreterSp;
    return called
      ? this.#mcu.readUint32(this.#interpreterSp + this.#frameOffsets[0])
      : this.#machine.savedFrame;
  }
}
