/** Measures a running Espruino firmware from outside. */

const PAINT = 0xa5;
/** How often memory is sampled, in microseconds of the board's time. */
const SAMPLE_EVERY = 5000;

export class Meter {
  /** If set, its rows are among the figures. */
  profiler;
  #cpu;
  #stackEnd;
  #start;
  #turnStart = 0;
  #longestTurn;
  #peakBlocks;

  /** With `sampleMemory`, it collects the garbage and counts the blocks as the board runs. */
  constructor(cpu, totalBlocks, sampleMemory) {
    this.#cpu = cpu;
    this.totalBlocks = totalBlocks;
    this.#stackEnd = cpu.elf.symbol("_end", "end").address;
    this.stackBytes = cpu.stackTop - this.#stackEnd;
    // The event loop is inlined in main, and calls this once in each turn.
    const { address, size } = cpu.elf.symbol("main");
    cpu.watch("jsiCheckErrors", () => {
      if (cpu.get("lr") > address && cpu.get("lr") < address + size) this.#endTurn();
    });
    if (sampleMemory) this.#sampleSoon();
  }

  start() {
    const cpu = this.#cpu;
    this.#start = { instructions: cpu.instructions, inRam: cpu.ramInstructions, now: cpu.now };
    this.#turnStart = cpu.instructions;
    this.#longestTurn = 0;
    this.#peakBlocks = undefined;
    this.profiler?.start();
    cpu.at(this.#stackEnd).fill(PAINT, 0, cpu.get("sp") - this.#stackEnd);
  }

  /** The figures since `start`. The stack is the most bytes in use, interrupts included. */
  read() {
    const cpu = this.#cpu;
    this.#endTurn();
    return {
      instructions: cpu.instructions - this.#start.instructions,
      ramInstructions: cpu.ramInstructions - this.#start.inRam,
      milliseconds: (cpu.now - this.#start.now) / 1000,
      longestTurn: this.#longestTurn,
      stack: this.stackBytes - cpu.at(this.#stackEnd).findIndex((byte) => byte !== PAINT),
      peakBlocks: this.#peakBlocks,
      profile: this.profiler?.read(),
    };
  }

  #endTurn() {
    const { instructions } = this.#cpu;
    this.#longestTurn = Math.max(this.#longestTurn, instructions - this.#turnStart);
    this.#turnStart = instructions;
  }

  /** A collection is safe where the firmware allocates, since it may start one there itself. */
  #sampleSoon() {
    const cpu = this.#cpu;
    const sample = () => {
      if (cpu.inCall) return;
      cpu.watch("jsvNewWithFlags", undefined);
      cpu.unmetered(() => cpu.call(cpu.elf.symbol("jsvGarbageCollect").address));
      this.#peakBlocks = Math.max(this.#peakBlocks ?? 0, this.totalBlocks - this.#freeBlocks());
      this.#sampleSoon();
    };
    cpu.setTimer("memory", cpu.now + SAMPLE_EVERY, () => cpu.watch("jsvNewWithFlags", sample));
  }

  /** Walks the firmware's list of free blocks. Each has the number of the next at its byte 4. */
  #freeBlocks() {
    const blocks = this.#cpu.variable("jsVars");
    const blockBytes = this.#cpu.elf.symbol("jsVars").size / this.totalBlocks;
    const mask = 2 ** Math.ceil(Math.log2(this.totalBlocks + 1)) - 1;
    let count = 0;
    for (let next = this.#cpu.variable("jsVarFirstEmpty").readUInt16LE(); next; count++)
      next = blocks.readUInt16LE((next - 1) * blockBytes + 4) & mask;
    return count;
  }
}
