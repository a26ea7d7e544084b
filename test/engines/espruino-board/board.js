/** An Espruino board: its own firmware on an emulated CPU, with an emulated chip on its pins. */

import { BOARDS, firmwareOf } from "./boards.js";
import { Cpu } from "./cpu.js";
import { Elf } from "./elf.js";
import { Meter } from "./meter.js";
import { Wiring } from "./wiring.js";

/** Memory that no real board has, for text from the host. */
const MAILBOX = { address: 0x30000000, bytes: 0x40000 };
/** A script writes 1 here to start the meter, and 0 to add its figures to `readings`. */
export const METER_SWITCH = 0x40070000;

/** The console takes this many characters at a time, this many microseconds apart. */
const TYPING = { characters: 32, pause: 500 };
const ERASED_PROMPT = ">\x1b[J";
const INTERRUPTED = 16;
const FAILURE = /Uncaught|OUT OF MEMORY|Execution Interrupted/;

export class Board {
  /** What the console has printed, and `until` has not yet given. */
  output = "";
  readings = [];
  #input = Buffer.alloc(0);
  #mailbox = Buffer.alloc(MAILBOX.bytes);
  #mailed = TYPING.characters;
  #hasNewLine = false;

  /** `flash` is that of an earlier board, for a restart with what was in its Storage. */
  constructor(name, chip, { pins, flash, sampleMemory } = {}) {
    const board = BOARDS[name];
    const cpu = (this.cpu = new Cpu(new Elf(firmwareOf(name)), board.hz));
    if (flash) cpu.flash.set(flash);
    this.wiring = new Wiring(cpu, chip, { ...board.pins, ...pins });
    board.addDevices(cpu, this.wiring);
    this.meter = new Meter(cpu, board.blocks, sampleMemory);
    cpu.mapMemory(MAILBOX.address, this.#mailbox);
    cpu.writes.set(METER_SWITCH, (on) =>
      on ? this.meter.start() : this.readings.push(this.meter.read()),
    );
    cpu.watch("jshTransmit", () => this.#print(String.fromCharCode(cpu.get("r1") & 0xff)));
  }

  /** Ends as a loss of the board's supply would, with the chip's still on. */
  close() {
    this.wiring.catchUp();
    this.wiring.chip.resetHost();
    this.cpu.close();
  }

  /** Gives an expression for a string with these bytes. Like a file in Storage, it takes no RAM. */
  mail(content) {
    const bytes = Buffer.from(content);
    const start = this.#mailed;
    this.#mailbox.set(bytes, start);
    this.#mailed += bytes.length + 4 - (bytes.length % 4);
    return `E.memoryArea(${MAILBOX.address + start},${bytes.length})`;
  }

  /** Sends text to the console, as fast as the firmware takes it. */
  type(text) {
    this.#input = Buffer.concat([this.#input, Buffer.from(text, "latin1")]);
    this.#typeSoon();
  }

  /** Runs statements in the console without an echo, and waits until they have returned. */
  enter(code) {
    this.type(`\x10${code};print("<entered>")\n`);
    return this.until(/<entered>/);
  }

  /** Runs until the output has a line that matches, and gives the output up to that line's end. */
  until(pattern, seconds = 120) {
    const limit = this.cpu.now + seconds * 1e6;
    for (;;) {
      const lines = this.output.slice(0, this.output.lastIndexOf("\n") + 1);
      const match = pattern.exec(lines);
      if (FAILURE.test(lines) && !match) this.#giveUp("failed");
      if (match) return this.#take(lines.indexOf("\n", match.index + match[0].length) + 1);
      for (this.#hasNewLine = false; !this.#hasNewLine; this.cpu.step())
        if (this.cpu.now > limit) this.#giveUp(`did not print ${pattern}`);
    }
  }

  /**
   * Does now what the firmware does on a later tick for a Ctrl-C that its debugger has not taken,
   * as it cannot inside native code: it sets the flag that ends all code where it stands.
   */
  interrupt() {
    const { size } = this.cpu.elf.symbol("execInfo");
    this.cpu.variable("execInfo")[size - 4] |= INTERRUPTED;
  }

  wait(seconds) {
    const end = this.cpu.now + seconds * 1e6;
    this.cpu.setTimer("wait", end, () => {});
    while (this.cpu.now < end) this.cpu.step();
  }

  #take(length) {
    const taken = this.output.slice(0, length);
    this.output = this.output.slice(length);
    return taken.replaceAll(ERASED_PROMPT, "");
  }

  #giveUp(reason) {
    // Lets it print the rest of its report.
    this.wait(0.1);
    throw new Error(`the board ${reason}:\n${this.output}`);
  }

  #print(character) {
    if (character !== "\r") this.output += character;
    this.#hasNewLine ||= character === "\n";
    return true;
  }

  #typeSoon() {
    const { cpu } = this;
    const push = () => {
      const isWaiting = cpu.variable("ioHead")[0] === cpu.variable("ioTail")[0];
      if (isWaiting) {
        const count = this.#input.copy(this.#mailbox, 0, 0, TYPING.characters);
        this.#input = this.#input.subarray(count);
        const device = cpu.variable("consoleDevice")[0];
        cpu.callSoon(cpu.elf.symbol("jshPushIOCharEvents").address, device, MAILBOX.address, count);
        cpu.variable("jshHadEventDuringSleep")[0] = 1;
      }
      if (this.#input.length) this.#typeSoon();
    };
    // The firmware settles on its console a second after it starts.
    cpu.setTimer("console", Math.max(cpu.now + TYPING.pause, 2e6), push);
  }
}
