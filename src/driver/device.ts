import type { Chip, ProgramCommand, Timing } from "../chips/chip.js";
import { fail } from "../common/errors.js";
import type { Bus, Clock } from "../hal/index.js";
import type { Step } from "../jobs/step.js";
import {
  FAST_READ,
  READ,
  READ_ID,
  READ_STATUS,
  STATUS_BUSY,
  STATUS_WRITE_ENABLED,
  SLEEP,
  WAKE,
  WRITE_ENABLE,
} from "./opcodes.js";
import { programTiming } from "./program-timing.js";
import { recover } from "./recover.js";
import { Scheduler, type Owner } from "./scheduler.js";

/** The longest that one step keeps the bus, in seconds: a whole page at 1 MHz. */
const STEP_WIRE_TIME = 0.0021;
/** Bounds the memory of a port that reads into an array of its own. */
const MOST_STEP_BYTES = 2048;
/** Polls are an eighth of the typical time apart: in timer ticks from here on, or else in SHORT_POLLs. */
const LONG_OPERATION = 2000;
const SHORT_POLL = 20;

/**
 * A program, erase or status write that the chip is busy with.
 * @internal
 */
export interface Operation {
  timing: Timing;
  /** The sum of the waits so far. Summing keeps a clock that is set from causing a TIMEOUT. */
  waited: number;
  /** Time spent suspended. */
  paused?: number;
}

/**
 * Single commands to one chip, and what the driver knows of the chip's state. Optional modules
 * replace `readArray`, `programPage` and `awaitReady`.
 * @internal
 */
export class Device implements Owner {
  readonly scheduler: Scheduler;
  /** Set once the chip is identified. */
  part!: Chip;
  knownId!: number;
  asleep?: boolean;
  closed?: boolean;
  unsure?: boolean;
  operation?: Operation;
  idleBeforeSleep?: number;
  /** The most bytes that one step writes. */
  writeBytes: number;
  /** The most bytes that one step reads. */
  readBytes: number;

  constructor(
    public wire: Bus,
    readonly timer: Clock,
  ) {
    this.scheduler = new Scheduler(timer, this);
    this.writeBytes = this.readBytes = Math.min(
      Math.ceil(wire.hz * (STEP_WIRE_TIME / 8)),
      MOST_STEP_BYTES,
    );
  }

  /** The first step of a job that talks to the chip. */
  whenAwake(next: Step): Step {
    return () => {
      const chip = this.part;
      if (this.closed) fail("CLOSED", "the flash is closed");
      if (this.unsure) return recover(this, [chip], () => this.checkPresent(), next);
      if (this.asleep) {
        this.command(WAKE);
        this.timer.delay(chip.wake as number);
        this.asleep = false;
      }
      return next();
    };
  }

  enterSleep(): Promise<void> {
    const enter = this.whenAwake(() => {
      const time = this.part.wake || fail("UNSUPPORTED", "the chip cannot sleep");
      this.command(SLEEP);
      this.asleep = true;
      this.timer.delay(time);
    });
    return this.scheduler.submit(() => ({
      step: () => (this.asleep && !this.unsure ? undefined : enter),
    }));
  }

  onIdle(): (() => void) | void {
    const idle = this.idleBeforeSleep as number;
    if (!(idle < Infinity) || this.asleep || this.closed) return;
    return this.timer.after(idle * 1000, () => {
      this.scheduler.cancelTimer = undefined;
      // A chip that will not sleep is not tried again. The next call recovers it, or says why not.
      this.enterSleep().catch(() => (this.asleep = true));
    });
  }

  noChip(): never {
    fail("NO_CHIP", "no flash chip answers: check its power and the CS, SCK, SI and SO wiring");
  }

  /** Sends an opcode, and gives the `replyBytes` that follow it as one number. */
  command(opcode: number, replyBytes?: 1 | 3): number {
    const reply = replyBytes ? new Uint8Array(replyBytes) : undefined;
    this.wire.transfer(new Uint8Array([opcode]), undefined, reply);
    return !reply ? 0 : reply.length > 1 ? (reply[0] << 16) | (reply[1] << 8) | reply[2] : reply[0];
  }

  /** S15 to S0. */
  readStatus(): number {
    const high = this.part.statusHigh;
    return this.command(READ_STATUS, 1) | (high ? this.command(high, 1) << 8 : 0);
  }

  /** A chip that is gone looks ready, or blank. Only its ID tells. */
  checkPresent(): void {
    if (this.command(READ_ID, 3) !== this.knownId) this.noChip();
  }

  /**
   * The head of a command. A dip in the supply ends 4-byte mode, so this enters that mode anew:
   * call it before the write enable.
   */
  addressed(opcode: number, address: number, dummyByte?: boolean): Uint8Array {
    const head = [opcode, address >> 16, address >> 8, address];
    if (this.part.addressBytes === 4) {
      head.splice(1, 0, address >>> 24);
      for (const code of this.part.startup || []) this.command(code);
    }
    if (dummyByte) head.push(0);
    return new Uint8Array(head);
  }

  readHead(address: number): Uint8Array {
    const fast = this.wire.hz > this.part.slowReadHz;
    return this.addressed(fast ? FAST_READ : READ, address, fast);
  }

  readArray(address: number, target: Uint8Array): void {
    this.wire.transfer(this.readHead(address), undefined, target);
  }

  writeEnable(): void {
    this.command(WRITE_ENABLE);
    const status = this.command(READ_STATUS, 1);
    if ((status & (STATUS_BUSY | STATUS_WRITE_ENABLED)) !== STATUS_WRITE_ENABLED) this.noChip();
  }

  programPage(address: number, data: Uint8Array, next: Step, command?: ProgramCommand): Step {
    command = command || this.part.program;
    const head = this.addressed(command.opcode, address);
    this.writeEnable();
    this.wire.transfer(head, data);
    return this.awaitReady(programTiming(command, data.length), next);
  }

  /** `next` runs once the operation that has just been started is over. */
  awaitReady(timing: Timing, next: Step): Step {
    const operation = (this.operation = { timing, waited: timing.typical });
    const tick = timing.typical < LONG_OPERATION ? SHORT_POLL : this.timer.resolution;
    const interval = Math.ceil((timing.typical + 1) / 8 / tick) * tick;
    const poll = (): Step | void => {
      const status = this.command(READ_STATUS, 1);
      if (!(status & STATUS_BUSY)) {
        this.operation = undefined;
        return next();
      }
      if (operation.waited > timing.max) {
        if (status === 0xff) this.noChip();
        fail("TIMEOUT", `the chip is still busy after ${timing.max} us`);
      }
      operation.waited += interval;
      return this.scheduler.wait(interval, poll);
    };
    return this.scheduler.wait(timing.typical, poll);
  }
}
