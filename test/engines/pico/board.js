/**
 * A Raspberry Pi Pico (rp2040js) that boots Moddable firmware, with an emulated chip on SPI0.
 * The firmware needs no probe: the board stops at functions of the SDK, found by their symbols.
 * An app talks to it with `trace`, and test/engines/moddable/pico.js has the app's side.
 */

import { Simulator } from "rp2040js";
import { patchArgument } from "./argument.js";
import { FlashCache } from "./flash-cache.js";
import { ABORTS, Machine } from "./machine.js";
import { Profiler } from "./profiler.js";
import { connectSerial } from "./serial.js";
import { Wiring } from "./wiring.js";

const FLASH_START = 0x10000000;
const NANOS_A_CYCLE = 8;
const NANOS_A_MS = 1e6;

class Board {
  lines = [];
  sections = [];
  #options;
  #elf;
  #mcu;
  #wiring;
  #machine;
  #cache;
  #profiler;
  #hooks = new Map();
  /** One flag for each halfword of flash, as a map is too slow to ask at every instruction. */
  #hooked = new Uint8Array(1 << 20);
  #ended;
  #partLine = "";
  #section;
  #turnStart = 0;
  #longestTurn = 0;
  #collections = 0;
  #keptBytes;
  #lowestSp = Infinity;

  constructor({ elf, bootRom }, options) {
    this.#options = options;
    this.#elf = elf;
    const mcu = (this.#mcu = new Simulator().rp2040);
    mcu.loadBootrom(new Uint32Array(Uint8Array.from(bootRom).buffer));
    for (const { address, bytes } of elf.segments) mcu.flash.set(bytes, address - FLASH_START);
    if (options.argument !== undefined) {
      patchArgument(Buffer.from(mcu.flash.buffer, 0, 2 * elf.romSize), options.argument);
    }
    mcu.core.PC = FLASH_START;
    // Warnings are about peripherals that rp2040js lacks. An error is a fault on a real chip.
    const ignore = () => {};
    const error = (_, message) => this.#halt(message);
    mcu.logger = { debug: ignore, info: ignore, warn: ignore, error };
    mcu.onBreak = () => this.#halt("a breakpoint");

    this.#wiring = new Wiring(mcu, options.chip);
    if (options.onSerial)
      connectSerial(mcu, (byte) => options.onSerial(byte) === false && this.#end("done"));
    this.#machine = new Machine(mcu, elf);
    if (options.flashCache) this.#cache = new FlashCache(mcu);
    if (options.profile) this.#profiler = new Profiler(mcu, elf, this.#machine);

    const { registers } = mcu.core;
    const messages = elf.symbol("gMessageQueue").address;
    this.#at("fxReport", () => this.#report(registers[1], registers[2]));
    this.#at("fxAbort", () => this.#end(`aborted: ${ABORTS[registers[1]]}`));
    this.#at("fxCollect", () => this.#collect());
    this.#at("modTimersExecute", () => this.#endTurn());
    this.#at("modMessageService", () => registers[1] && !mcu.readUint32(messages) && this.#idle());
    // A debug build would wait 12 s for xsbug before it went on without.
    if (elf.has("setupDebugger")) this.#skip("setupDebugger");
    if (elf.has("fxConnect")) this.#skip("fxConnect");
  }

  run() {
    const { core, clock } = this.#mcu;
    const { registers } = core;
    const [hooked, cache, profiler] = [this.#hooked, this.#cache, this.#profiler];
    const limit = (this.#options.seconds ?? 20) * 1e9;
    while (!this.#ended && clock.nanos < limit) {
      if (core.waiting && !core.interruptsUpdated) {
        clock.tick(clock.nanosToNextAlarm || 1000);
        continue;
      }
      const pc = registers[15];
      const isHooked = pc >= FLASH_START && hooked[(pc - FLASH_START) >> 1];
      let cycles = isHooked ? this.#stepHooked(pc) : core.executeInstruction();
      if (cache) cycles += cache.takeCycles();
      if (registers[13] < this.#lowestSp && pc >= FLASH_START + 256) this.#lowestSp = registers[13];
      profiler?.step(registers[15], cycles);
      clock.tick(cycles * NANOS_A_CYCLE);
    }
    this.#wiring.catchUp();
    return {
      ended: this.#ended ?? "out of time",
      lines: this.lines,
      sections: this.sections,
      ms: this.#ms,
      longestTurn: this.#longestTurn,
      cStackBytes: this.#elf.symbol("__StackTop").address - this.#lowestSp,
      jsStackBytes: this.#machine.stackBytes,
      unclaimedBytes: this.#machine.unclaimedBytes,
      breaches: this.#options.chip.breaches,
    };
  }

  /** An interrupt waits for one instruction, or its return would call the hook a second time. */
  #stepHooked(pc) {
    const { core } = this.#mcu;
    this.#hooks.get(pc)();
    const pending = core.interruptsUpdated;
    core.interruptsUpdated = false;
    const cycles = core.executeInstruction();
    core.interruptsUpdated ||= pending;
    return cycles;
  }

  get #ms() {
    return this.#mcu.clock.nanos / NANOS_A_MS;
  }

  #at(name, hook) {
    this.#atAddress(this.#elf.symbol(name).address, hook);
  }

  #atAddress(address, hook) {
    this.#hooks.set(address, hook);
    this.#hooked[(address - FLASH_START) >> 1] = 1;
  }

  #skip(name) {
    const { core } = this.#mcu;
    this.#at(name, () => (core.PC = core.LR & ~1));
  }

  #end(reason) {
    this.#ended ??= reason;
  }

  #halt(cause) {
    this.#end(`halted in ${this.#elf.functionAt(this.#mcu.core.PC)}: ${cause}`);
  }

  /** Whatever `trace` is given arrives here, in a release build too. */
  #report(format, text) {
    if (this.#machine.text(format) !== "%s") return;
    const lines = (this.#partLine + this.#machine.text(text)).split("\n");
    this.#partLine = lines.pop();
    for (const line of lines) this.#take(line);
  }

  #take(line) {
    if (line.startsWith("@begin ")) return this.#beginSection(JSON.parse(line.slice(7)));
    if (line === "@end") return this.#endSection();
    if (line === "@done") return this.#end("done");
    this.lines.push(line);
    this.#options.onLine?.(line, { ms: this.#ms, gpio: this.#mcu.gpio });
    if (this.#options.until?.test(line)) this.#end("done");
  }

  #counters() {
    this.#wiring.catchUp();
    return {
      ms: this.#ms,
      busyMs: this.#options.chip.stats.busyTime / 1000,
      frames: this.#wiring.frames,
      bytes: this.#wiring.bytes,
      collections: this.#collections,
    };
  }

  #beginSection(details) {
    this.#endTurn();
    this.#profiler?.restart();
    this.#section = { details, start: this.#counters(), longestTurn: 0 };
  }

  #endSection() {
    this.#endTurn();
    const { details, start, longestTurn } = this.#section;
    const spent = Object.entries(this.#counters()).map(([key, now]) => [key, now - start[key]]);
    const section = {
      ...details,
      ...Object.fromEntries(spent),
      longestTurn,
      keptBytes: this.#keptBytes,
      profile: this.#profiler?.shares,
    };
    this.#section = undefined;
    this.sections.push(section);
    this.#options.onSection?.(section);
  }

  #endTurn() {
    const turn = this.#ms - this.#turnStart;
    // The first turn would hold the boot.
    if (this.#turnStart) this.#longestTurn = Math.max(this.#longestTurn, turn);
    if (this.#section) this.#section.longestTurn = Math.max(this.#section.longestTurn, turn);
    this.#turnStart = this.#ms;
  }

  #collect() {
    this.#collections++;
    this.#atAddress(this.#mcu.core.LR & ~1, () => (this.#keptBytes = this.#machine.heapBytes));
  }

  /** The SDK's event loop spins while it waits. Its timers count milliseconds, so skip to the next. */
  #idle() {
    const { clock } = this.#mcu;
    const before = clock.nanos;
    // The timers are looked at again first, in case the millisecond has only just changed.
    const intoMs = before % NANOS_A_MS;
    if (intoMs < 20_000) return;
    clock.tick(NANOS_A_MS - intoMs);
    this.#turnStart += (clock.nanos - before) / NANOS_A_MS;
    this.#wiring.sampleInputs();
  }
}

/**
 * Boots `firmware` and runs it until the app is done, faults or is out of time. The options:
 *
 *   chip        the EmulatedChip. Pass it again, after `resetHost`, for the board's next start.
 *   argument    any JSON value, for the app's `argument()`
 *   until       a RegExp: a line that matches it ends the run
 *   seconds     the limit of simulated time, 20 unless given
 *   onLine      called with each line and `{ ms, gpio }`; onSection with each measured section
 *   onSerial    called with each byte that UART0 has sent, and may give `false` to end the run
 *   flashCache  charges for misses of the flash cache
 *   profile     adds a profile to each section
 *
 * The result's `ended` is "done", or says what went wrong. Its times are simulated milliseconds.
 */
export function runPico(firmware, options) {
  return new Board(firmware, options).run();
}
