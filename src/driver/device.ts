import type { Chip, ProgramCommand, Timing } from "../chips/chip.js";
import { fail } from "../common/errors.js";
import type { Bus, Clock } from "../hal/index.js";
import { STEP_COST, type Queue } from "../jobs/queue.js";
import type { TaskOf } from "../jobs/task.js";
import type { Medium, Shared, Shortcuts } from "../region/medium.js";
import { headFor, opcodeSender, withAddress, type Head } from "./frames.js";
import {
  FAST_READ,
  READ,
  READ_ID,
  READ_STATUS,
  STATUS_BUSY,
  STATUS_WRITE_ENABLED,
  WRITE_DISABLE,
  WRITE_ENABLE,
} from "./opcodes.js";
import { protectedArea } from "./protected-area.js";
import { nextPause, programTiming } from "./timing.js";

/** The longest that one step keeps the bus, in microseconds: a whole page at 1 MHz. */
const STEP_WIRE_TIME = 2100;
/** Bounds the memory of a port that reads into an array of its own. */
const MOST_STEP_BYTES = 2048;
/** For a chip whose pages are tiny. */
const MOST_STEP_PROGRAMS = 4;
/** The opcodes, addresses and status polls that go with a read or a program. */
export const OVERHEAD_BYTES = 16;

/** "unsure" follows a failure: the chip may then be in any state. */
export type State = "ready" | "asleep" | "unsure" | "closed";

/**
 * Single commands to one chip, and what the driver knows of the chip's state. Every method blocks,
 * and only a job's step may call one.
 * @internal
 */
export class Device implements Medium {
  queue!: Queue;
  state: State = "unsure";
  /** Set once the chip is identified. */
  chip!: Chip;
  jedecId!: number;
  readBytes!: number;
  writeBytes!: number;
  /** Without a table of its protected areas, only the outcome shows that the chip refused a change. */
  hidesProtection!: boolean;
  readonly ranges: Record<number, Shared> = {};

  /** The program, erase or status write that the chip is busy with. */
  operation?: Timing;
  /** How long the latest program takes. */
  programTime!: Timing;
  /** How long `spin` saw the chip busy. */
  waited!: number;
  /** Microseconds for which the chip takes no command, after a reset. */
  deafFor?: number;
  /** The chip is being brought to standby. */
  recovering?: boolean;

  // The places where optional modules plug in. `Queue.choose` is the last of them.

  /** Set by `programWith`. */
  pageProgram!: ProgramCommand;
  /** Sends a page program in another way than on one lane. The write enable has been sent. */
  sendPage?: (address: number, data: Uint8Array) => void;
  /** Reads the array in another way than on one lane. */
  readArray?: (address: number, target: Uint8Array) => void;
  /** Waits for an operation in another way than by polling. Its result is the status, if known. */
  waitFor?: (timing: Timing) => TaskOf<number>;
  /** Tells that the chip is there, at times when it would not give its ID. */
  isPresent?: () => boolean;
  /** Ends the continuous read or open frame that is in the way of any other command. */
  leave?: () => void;
  shortcuts?: Shortcuts;

  byteTime!: number;
  private needsAddressMode!: boolean;
  private highStatusOpcode!: number;
  /** A status that has the latch set and protects nothing, so that it needs no second look. */
  openStatus = -1;
  private readHead!: Head;
  private programHead!: Head;
  /** The pause before the first poll after a program of `pausedFor` bytes. */
  private firstPause = 0;
  private pausedFor = 0;
  /** Like `command`, where nothing can be in the way. */
  private readonly sendOpcode: (opcode: number, replyBytes: number) => number;

  constructor(
    readonly bus: Bus,
    readonly clock: Clock,
  ) {
    this.sendOpcode = opcodeSender(bus);
  }

  /** Takes the chip to be this one. */
  identifyAs(chip: Chip): void {
    const reads = chip.reads || { slow: READ, fast: FAST_READ };
    const fast = this.bus.hz > chip.slowReadHz;
    this.chip = chip;
    this.hidesProtection = !chip.protection.areas[1];
    this.highStatusOpcode = chip.statusHigh || 0;
    this.needsAddressMode = chip.addressMode ?? (chip.addressBytes === 4 && !chip.reads);
    this.byteTime = 8e6 / this.bus.hz;
    this.readBytes = Math.min(Math.ceil(STEP_WIRE_TIME / this.byteTime), MOST_STEP_BYTES);
    this.writeBytes = Math.min(this.readBytes, chip.pageSize * MOST_STEP_PROGRAMS);
    this.readHead = headFor(chip, fast ? reads.fast : reads.slow, fast);
    this.programWith(chip.program);
  }

  /** Makes this the command that programs a page. */
  programWith(command: ProgramCommand): void {
    this.pageProgram = command;
    this.programHead = headFor(this.chip, command.opcode);
    this.pausedFor = 0;
  }

  enter(state: State): void {
    this.state = state;
    this.queue.unready = state !== "ready";
    this.queue.idle = false;
  }

  /** Counts bytes on the wire toward the next turn of the event loop. */
  charge(bytes: number): void {
    this.queue.spent += (bytes + OVERHEAD_BYTES) * this.byteTime + STEP_COST;
  }

  /** Calls `leave`, if a module has set it. */
  clearBus(): void {
    const leave = this.leave;
    this.leave = undefined;
    if (leave) leave();
  }

  transfer(head: Uint8Array, send?: Uint8Array, receive?: Uint8Array): void {
    if (this.leave) this.clearBus();
    this.bus.transfer(head, send, receive);
  }

  /** Sends an opcode, and gives the bytes that follow it as one number. */
  command(opcode: number, replyBytes: 0 | 1 | 3): number {
    if (this.leave) this.clearBus();
    return this.sendOpcode(opcode, replyBytes);
  }

  /** S15 to S0. */
  readStatus(): number {
    const status = this.command(READ_STATUS, 1);
    return this.highStatusOpcode
      ? status | (this.sendOpcode(this.highStatusOpcode, 1) << 8)
      : status;
  }

  noChip(): never {
    fail("NO_CHIP", "no flash chip answers: check its power and the CS, SCK, SI and SO wiring");
  }

  /** A chip that is gone looks ready, or blank. Only its ID tells. */
  checkPresent(): void {
    if (this.isPresent && this.isPresent()) return;
    if (this.command(READ_ID, 3) !== this.jedecId) this.noChip();
  }

  /** Puts the chip in the mode that the driver expects. */
  startUp(): void {
    for (const opcode of this.chip.startup || []) this.command(opcode, 0);
  }

  /** A dip in the supply ends 4-byte mode, so it is entered anew before each address. */
  keepAddressMode(): void {
    if (this.needsAddressMode) this.startUp();
  }

  /** The head of a command, in a new array. */
  addressed(opcode: number, address: number, dummyByte?: boolean): Uint8Array {
    return withAddress(headFor(this.chip, opcode, dummyByte), address);
  }

  /** The head of a read. It holds only until the next one. */
  headOfRead(address: number): Uint8Array {
    if (this.needsAddressMode) this.startUp();
    return withAddress(this.readHead, address);
  }

  read(address: number, into: number | Uint8Array): Uint8Array {
    let bytes = into as Uint8Array;
    const isLength = typeof into === "number";
    const length = isLength ? into : bytes.length;
    if (isLength && this.bus.readNew && !this.readArray && !this.leave) {
      const head = this.headOfRead(address);
      bytes = this.bus.readNew(head, length);
    } else bytes = this.readInto(address, isLength ? new Uint8Array(length) : bytes);
    this.queue.spent += (length + OVERHEAD_BYTES) * this.byteTime + STEP_COST;
    // Any byte but 00h and FFh shows that the chip drove SO to the end.
    const last = bytes[length - 1];
    if (last === 0xff || !last) this.checkPresent();
    return bytes;
  }

  /** Sets the latch for a change from `address` up to `end`, or fails if the chip would refuse it. */
  enableWrite(address: number, end: number): void {
    if (this.needsAddressMode) this.startUp();
    this.command(WRITE_ENABLE, 0);
    const status = this.highStatusOpcode ? this.readStatus() : this.sendOpcode(READ_STATUS, 1);
    if (status !== this.openStatus) this.checkWritable(status, address, end);
  }

  /** Starts to program within one page. All up to `end` must be free of protection. */
  startProgram(address: number, data: Uint8Array, length: number, end: number): void {
    if (length !== this.pausedFor) {
      this.programTime = programTiming(this.pageProgram, length);
      this.firstPause = nextPause(this.programTime, 0);
      this.pausedFor = length;
    }
    this.enableWrite(address, end);
    this.operation = this.pageProgram;
    this.queue.spent += (length + OVERHEAD_BYTES) * this.byteTime + STEP_COST;
    if (this.sendPage) return this.sendPage(address, data);
    const head = withAddress(this.programHead, address);
    this.bus.transfer(head, data);
  }

  /** Polls until that program is done. False if that would take the turn's work past `limit`. */
  spin(limit: number): boolean {
    let pause = this.firstPause;
    this.waited = 0;
    while (this.queue.spent + pause <= limit) {
      this.clock.delay(pause);
      this.queue.spent += pause;
      const status = this.sendOpcode(READ_STATUS, 1);
      if (!(status & STATUS_BUSY)) {
        this.operation = undefined;
        if (status & STATUS_WRITE_ENABLED) this.checkLatch("write");
        return true;
      }
      pause = this.pauseAfter(pause, status);
    }
    return false;
  }

  /** Programs a few bytes, across pages if need be. The caller reads them back. */
  program(address: number, data: Uint8Array): void {
    const length = data.length;
    const inPage = this.chip.pageSize - (address % this.chip.pageSize);
    if (length > inPage) return this.programInTwo(address, data, inPage);
    if (this.shortcuts && this.shortcuts.programWithin(address, data, Infinity)) return;
    this.startProgram(address, data, length, address + length);
    this.spin(Infinity);
    // Where SO floats low, a chip that is away for a moment looks ready, and reads as zeros.
    if (!data[length - 1]) this.checkPresent();
  }

  timeOut(status: number, timing: Timing): never {
    if (status === 0xff) this.noChip();
    fail("TIMEOUT", `the chip is still busy after ${timing.max} us`);
  }

  /** A change clears the latch as it ends, on some chips a moment late. A refusal may leave it. */
  checkLatch(action: string): void {
    if (this.command(READ_STATUS, 1) & STATUS_WRITE_ENABLED) this.refused(action);
  }

  refused(action: string): never {
    this.checkPresent();
    this.command(WRITE_DISABLE, 0);
    const code = this.chip.protection.blockLocks ? "PROTECTED" : "VERIFY";
    fail(code, `the ${action} was ignored: if the chip is locked, call unprotect`);
  }

  private readInto(address: number, target: Uint8Array): Uint8Array {
    if (this.readArray) this.readArray(address, target);
    else {
      const head = this.headOfRead(address);
      this.transfer(head, undefined, target);
    }
    return target;
  }

  private programInTwo(address: number, data: Uint8Array, length: number): void {
    this.program(address, data.subarray(0, length));
    this.program(address + length, data.subarray(length));
  }

  /** The pauses are summed, and no clock is read, so a clock that jumps causes no TIMEOUT. */
  private pauseAfter(pause: number, status: number): number {
    const timing = this.programTime;
    this.waited += pause;
    this.queue.spent += OVERHEAD_BYTES * this.byteTime;
    if (this.waited > timing.max) this.timeOut(status, timing);
    return nextPause(timing, this.waited);
  }

  /** Chips ignore a change to a protected area without a sign, so the driver has to know first. */
  private checkWritable(status: number, address: number, end: number): void {
    if ((status & (STATUS_BUSY | STATUS_WRITE_ENABLED)) !== STATUS_WRITE_ENABLED) this.noChip();
    const area = protectedArea(this.chip, status);
    if (!area.length) this.openStatus = status;
    if (address >= area.address + area.length || area.address >= end) return;
    this.command(WRITE_DISABLE, 0);
    this.checkPresent();
    fail("PROTECTED", `${area.length} bytes at ${area.address} are protected`);
  }
}
