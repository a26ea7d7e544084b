import type { Chip, ProgramCommand, Timing } from "../chips/chip.js";
import { fail } from "../common/errors.js";
import type { Bus, Clock } from "../hal/index.js";
import { STEP_COST, type Queue } from "../jobs/queue.js";
import type { TaskOf } from "../jobs/task.js";
import type { Medium, Shared } from "../region/medium.js";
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
const OVERHEAD_BYTES = 16;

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
  readonly ranges: Record<number, Shared> = {};

  /** The program, erase or status write that the chip is busy with. */
  operation?: Timing;
  /** How long `spin` waited. */
  waited!: number;
  /** Microseconds for which the chip takes no command, after a reset. */
  deafFor?: number;
  /** The chip is being brought to standby. */
  recovering?: boolean;

  // The places where optional modules plug in. `Queue.choose` is the last of them.

  /** The command that programs a page. */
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

  private byteTime!: number;
  private addressMode?: boolean;
  /** A status that has the latch set and protects nothing, so that it needs no second look. */
  private openStatus?: number;
  private readHead!: Uint8Array;
  private programHead!: Uint8Array;
  private readonly opcodeByte = new Uint8Array(1);
  private readonly statusByte = new Uint8Array(1);
  private readonly idBytes = new Uint8Array(3);

  constructor(
    readonly bus: Bus,
    readonly clock: Clock,
  ) {}

  /** Takes the chip to be this one. */
  identifyAs(chip: Chip): void {
    const reads = chip.reads || { slow: READ, fast: FAST_READ };
    const fast = this.bus.hz > chip.slowReadHz;
    this.chip = chip;
    this.addressMode = chip.addressMode ?? (chip.addressBytes === 4 && !chip.reads);
    this.byteTime = 8e6 / this.bus.hz;
    this.readBytes = Math.min(Math.ceil(STEP_WIRE_TIME / this.byteTime), MOST_STEP_BYTES);
    this.writeBytes = Math.min(this.readBytes, chip.pageSize * MOST_STEP_PROGRAMS);
    this.pageProgram = chip.program;
    this.readHead = this.addressed(fast ? reads.fast : reads.slow, 0, fast);
    this.programHead = this.addressed(chip.program.opcode, 0);
  }

  enter(state: State): void {
    this.state = state;
    this.queue.unready = state !== "ready";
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
    if (this.bus.transferOpcode) return this.bus.transferOpcode(opcode, replyBytes);
    const reply = replyBytes ? (replyBytes > 1 ? this.idBytes : this.statusByte) : undefined;
    this.opcodeByte[0] = opcode;
    this.bus.transfer(this.opcodeByte, undefined, reply);
    if (!reply) return 0;
    return replyBytes > 1 ? (reply[0] << 16) | (reply[1] << 8) | reply[2] : reply[0];
  }

  /** S15 to S0. */
  readStatus(): number {
    const high = this.chip.statusHigh;
    return this.command(READ_STATUS, 1) | (high ? this.command(high, 1) << 8 : 0);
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
    if (this.addressMode) this.startUp();
  }

  /** The head of a command, in a new array. */
  addressed(opcode: number, address: number, dummyByte?: boolean): Uint8Array {
    const head = new Uint8Array(1 + (this.chip.addressBytes || 3) + (dummyByte ? 1 : 0));
    head[0] = opcode;
    return this.withAddress(head, address);
  }

  /** The head of a read. It holds only until the next one. */
  headOfRead(address: number): Uint8Array {
    if (this.addressMode) this.startUp();
    return this.withAddress(this.readHead, address);
  }

  /** Fills `target`, which is not empty. */
  read(address: number, target: Uint8Array): void {
    if (this.readArray) this.readArray(address, target);
    else this.transfer(this.headOfRead(address), undefined, target);
    this.charge(target.length);
    // Any byte but 00h and FFh shows that the chip drove SO to the end.
    const last = target[target.length - 1];
    if (last === 0xff || !last) this.checkPresent();
  }

  /** Sets the latch for a change from `address` up to `end`, or fails if the chip would refuse it. */
  enableWrite(address: number, end: number): void {
    if (this.addressMode) this.startUp();
    this.command(WRITE_ENABLE, 0);
    const status = this.readStatus();
    if (status !== this.openStatus) this.checkWritable(status, address, end);
  }

  /** Starts to program within one page. All up to `end` must be free of protection. */
  startProgram(address: number, data: Uint8Array, end: number): void {
    this.enableWrite(address, end);
    this.operation = this.pageProgram;
    if (this.sendPage) this.sendPage(address, data);
    else {
      this.programHead[0] = this.pageProgram.opcode;
      this.bus.transfer(this.withAddress(this.programHead, address), data);
    }
    this.charge(data.length);
  }

  /** Polls until the program of `length` bytes is done. False if that would take the turn's work past `limit`. */
  spin(length: number, limit: number): boolean {
    let status;
    this.waited = 0;
    while ((status = this.command(READ_STATUS, 1)) & STATUS_BUSY) {
      const timing = programTiming(this.pageProgram, length);
      const pause = nextPause(timing, this.waited);
      // The pauses are summed, and no clock is read, so a clock that jumps causes no TIMEOUT.
      if (this.waited > timing.max) this.timeOut(status, timing);
      if (this.queue.spent + pause > limit) return false;
      this.clock.delay(pause);
      this.waited += pause;
      this.queue.spent += pause + OVERHEAD_BYTES * this.byteTime;
    }
    this.operation = undefined;
    if (status & STATUS_WRITE_ENABLED) this.checkLatch("write");
    return true;
  }

  /** Programs a few bytes, across pages if need be. The caller reads them back. */
  program(address: number, data: Uint8Array): void {
    const pageSize = this.chip.pageSize;
    const end = address + data.length;
    for (let at = address, next; at < end; at = next) {
      next = Math.min(end, at + pageSize - (at % pageSize));
      const whole = next - at === data.length;
      this.startProgram(at, whole ? data : data.subarray(at - address, next - address), end);
      this.spin(next - at, Infinity);
    }
  }

  timeOut(status: number, timing: Timing): never {
    if (status === 0xff) this.noChip();
    fail("TIMEOUT", `the chip is still busy after ${timing.max} us`);
  }

  /** A change clears the latch as it ends, on some chips a moment late. A refusal may leave it. */
  checkLatch(action: string): void {
    if (this.command(READ_STATUS, 1) & STATUS_WRITE_ENABLED) this.ignored(action);
  }

  ignored(action: string): never {
    this.checkPresent();
    this.command(WRITE_DISABLE, 0);
    const code = this.chip.protection.blockLocks ? "PROTECTED" : "VERIFY";
    fail(code, `the ${action} was ignored: if the chip is locked, call unprotect`);
  }

  private withAddress(head: Uint8Array, address: number): Uint8Array {
    let at = 1;
    if (this.chip.addressBytes === 4) head[at++] = address >>> 24;
    head[at] = address >> 16;
    head[at + 1] = address >> 8;
    head[at + 2] = address;
    return head;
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
