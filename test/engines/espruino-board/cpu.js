/** A Cortex-M4 with its memory, time and interrupts. Times are microseconds. */

import { loadAddon } from "./addon.js";

const REGISTERS = ["r0", "r1", "r2", "sp", "lr", "pc", "primask"];
const [INSTRUCTIONS, DEADLINE, EXCEPTION, RAM_INSTRUCTIONS] = [0, 1, 2, 3];
const SUPERVISOR_CALL = 2;

const FLASH_BYTES = 1 << 20;
export const RAM_START = 0x20000000;
/** An address in flash that no firmware uses, to which calls from outside return. */
const RETURN = FLASH_BYTES - 4;

/** An estimate for the interpreter's mix of loads and branches. Only the counts are exact. */
export const CYCLES_PER_INSTRUCTION = 1.75;

const SYSTICK = { vector: 15, control: 0xe000e010, value: 0xe000e018, cycles: 1 << 24 };
const NVIC_SET_PENDING = 0xe000e200;
export const FIRST_IRQ = 16;

export class Cpu {
  flash = Buffer.alloc(FLASH_BYTES, 0xff);
  /** What was last written to each device register. */
  registers = new Map();
  /** Functions by address, for the registers that do more than keep a value. */
  reads = new Map();
  writes = new Map();
  /** Called with the name of the function that made a supervisor call. */
  onSupervisorCall;
  /** True while an interrupt handler, or a call from outside, runs. */
  inCall = false;

  #addon = loadAddon();
  #handle;
  #memories = [];
  #shared = new Float64Array(4);
  #breakpoints = new Uint8Array(FLASH_BYTES / 2);
  #watchers = new Map();
  #timers = new Map();
  #pending = new Map();
  #slept = 0;

  #vectors;
  #pc;

  constructor(elf, hz) {
    this.elf = elf;
    this.hz = hz;
    const access = (...given) => (given.length > 2 ? this.#write(...given) : this.#read(...given));
    this.#handle = this.#addon.open(this.flash, this.#breakpoints, this.#shared, access);
    this.mapMemory(0, this.flash);
    this.mapMemory(RAM_START, Buffer.alloc(0x20000));
    this.mapDevice(0x40000000, 0x80000);
    this.mapDevice(0x50000000, 0x40000);
    this.mapDevice(0xe0000000, 0x100000);
    this.#addSystemDevices();

    for (const { address, bytes } of elf.segments) this.flash.set(bytes, address % FLASH_BYTES);
    this.flash.writeUInt16LE(0xe7fe, RETURN);
    this.#breakpoints[RETURN / 2] = 1;
    this.#vectors = elf.segments[0].address % FLASH_BYTES;
    this.stackTop = this.#vector(0);
    this.set("sp", this.stackTop);
    this.#pc = this.#vector(1);
  }

  close() {
    this.#addon.close(this.#handle);
  }

  mapMemory(address, bytes) {
    this.#addon.mapMemory(this.#handle, address, bytes);
    this.#memories.push({ address, bytes });
  }

  mapDevice(address, length) {
    this.#addon.mapDevice(this.#handle, address, length);
  }

  /** The memory from `address` to the end of its area. */
  at(address) {
    const holds = (area) => address >= area.address && address < area.address + area.bytes.length;
    const area = this.#memories.find(holds);
    return area.bytes.subarray(address - area.address);
  }

  variable(name) {
    return this.at(this.elf.symbol(name).address);
  }

  get(name) {
    return this.#addon.getRegister(this.#handle, REGISTERS.indexOf(name));
  }

  set(name, value) {
    this.#addon.setRegister(this.#handle, REGISTERS.indexOf(name), value);
  }

  register(address) {
    return this.registers.get(address) ?? 0;
  }

  get instructions() {
    return this.#shared[INSTRUCTIONS];
  }

  /** Those of them that ran from RAM. */
  get ramInstructions() {
    return this.#shared[RAM_INSTRUCTIONS];
  }

  get now() {
    return this.instructions * this.#instructionTime + this.#slept;
  }

  get #instructionTime() {
    return (CYCLES_PER_INSTRUCTION * 1e6) / this.hz;
  }

  /** Calls back at `time`, in place of the timer of that name. Without a time it only cancels. */
  setTimer(name, time, callback) {
    if (time === undefined) this.#timers.delete(name);
    else this.#timers.set(name, { time, callback });
    this.#setDeadline();
  }

  interrupt(vector) {
    this.callSoon(this.#vector(vector));
  }

  /** Calls a function of the firmware as soon as it allows interrupts. */
  callSoon(address, ...values) {
    this.#pending.set(address, values);
    this.#setDeadline();
  }

  /** Calls back as the firmware enters a function, which is skipped if that gives true. */
  watch(name, callback) {
    const { address } = this.elf.symbol(name);
    const index = (address % FLASH_BYTES) / 2;
    this.#watchers.set(index, callback);
    this.#breakpoints[index] = callback ? 1 : 0;
  }

  /** Runs a function of the firmware as an interrupt handler is run. */
  call(address, ...values) {
    this.#addon.saveRegisters(this.#handle);
    const pc = this.#pc;
    this.inCall = true;
    this.#setDeadline();
    values.forEach((value, index) => this.set(`r${index}`, value));
    this.set("sp", (this.get("sp") - 32) & ~7);
    this.set("lr", RETURN | 1);
    for (this.#pc = address; this.#pc !== RETURN;) this.#execute();
    this.inCall = false;
    this.#pc = pc;
    this.#addon.restoreRegisters(this.#handle);
    this.#setDeadline();
  }

  /** Runs `action` so that its instructions count for nothing, and take no time. */
  unmetered(action) {
    const before = this.instructions;
    action();
    this.#shared[INSTRUCTIONS] = before;
    this.#setDeadline();
  }

  /** Lets time pass until there is an interrupt to take. */
  sleep() {
    while (!this.#pending.size) {
      this.#slept += Math.max(this.#nextTime() - this.now, 0) + 1e-6;
      this.#fireTimers();
    }
  }

  /** Runs to the next timer, interrupt or watched function, and deals with it. */
  step() {
    this.#execute();
    this.#fireTimers();
    if (this.#pending.size && !this.get("primask")) {
      for (const [address, values] of this.#pending) {
        this.#pending.delete(address);
        this.call(address, ...values);
      }
    }
    this.#setDeadline();
  }

  #execute() {
    const index = (this.#pc % FLASH_BYTES) >> 1;
    if (this.#pc < RAM_START && this.#breakpoints[index] && this.#watchers.get(index)())
      this.#pc = this.get("lr");
    try {
      this.#pc = this.#addon.run(this.#handle, this.#pc, 1) || this.#halted();
    } catch (error) {
      error.message += `, in ${this.elf.nameAt(this.get("pc"))}`;
      throw error;
    }
  }

  /** After a WFI or an exception. Gives the address to go on from. */
  #halted() {
    const pc = this.get("pc");
    const exception = this.#shared[EXCEPTION];
    if (exception === SUPERVISOR_CALL) this.onSupervisorCall(this.elf.nameAt(pc - 2));
    else if (exception) throw new Error(`CPU exception ${exception}`);
    else this.sleep();
    return pc;
  }

  #vector(index) {
    return this.flash.readUInt32LE(this.#vectors + 4 * index);
  }

  #nextTime() {
    let next = Infinity;
    for (const { time } of this.#timers.values()) next = Math.min(next, time);
    return next;
  }

  #fireTimers() {
    for (const [name, { time, callback }] of this.#timers) {
      if (time > this.now) continue;
      this.#timers.delete(name);
      callback();
    }
  }

  #setDeadline() {
    const due = this.#pending.size ? 0 : (this.#nextTime() - this.#slept) / this.#instructionTime;
    this.#shared[DEADLINE] = this.inCall ? Infinity : due;
  }

  #read(address) {
    const word = address - (address % 4);
    const kept = this.register(word);
    return (this.reads.get(word)?.(kept) ?? kept) >>> (8 * (address % 4));
  }

  #write(address, size, value) {
    const word = address - (address % 4);
    const shift = 8 * (address % 4);
    const mask = (2 ** (8 * size) - 1) << shift;
    this.registers.set(word, ((this.register(word) & ~mask) | (value << shift)) >>> 0);
    this.writes.get(word)?.((value << shift) >>> 0);
  }

  #addSystemDevices() {
    const period = (SYSTICK.cycles * 1e6) / this.hz;
    let start = 0;
    const count = (from) => {
      start = from;
      this.setTimer("SysTick", start + period, () => {
        this.interrupt(SYSTICK.vector);
        count(start + period);
      });
    };
    this.writes.set(SYSTICK.control, () => count(this.now));
    this.writes.set(SYSTICK.value, () => count(this.now));
    this.reads.set(SYSTICK.value, () =>
      Math.max(Math.floor((1 - (this.now - start) / period) * (SYSTICK.cycles - 1)), 0),
    );
    this.writes.set(NVIC_SET_PENDING, (bits) => this.interrupt(FIRST_IRQ + 31 - Math.clz32(bits)));
  }
}
