import type { Chip, ProgramCommand, Timing } from "../chips/chip.js";
import { fail } from "../errors.js";
import type { Bus, Clock } from "../hal.js";
import type { Step } from "../step.js";
import {
  FAST_READ,
  READ,
  READ_ID,
  READ_STATUS,
  STATUS_BUSY,
  STATUS_WRITE_ENABLED,
  WAKE,
  WRITE_ENABLE,
} from "./opcodes.js";
import { programTiming } from "./program-timing.js";
import { recover } from "./recover.js";
import { Scheduler } from "./scheduler.js";

/** The longest that one step keeps the bus, in seconds: a whole page at 1 MHz. */
const STEP_WIRE_TIME = 0.0021;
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
export class Device {
  readonly scheduler: Scheduler;
  /** Set once the chip is identified. */
  chip!: Chip;
  jedecId = 0;
  asleep?: boolean;
  closed?: boolean;
  /** A job failed, so the chip may be in any state. */
  unsure?: boolean;
  operation?: Operation;
  /** The most bytes that one step writes. */
  writeBytes: number;
  /** The most bytes that one step reads. */
  readBytes: number;

  constructor(
    public bus: Bus,
    readonly clock: Clock,
  ) {
    this.scheduler = new Scheduler(clock);
    this.writeBytes = this.readBytes = Math.ceil((bus.hz / 8) * STEP_WIRE_TIME);
  }

  /** The first step of a job that talks to the chip. */
  whenAwake(next: Step): Step {
    return () => {
      const chip = this.chip;
      if (this.closed) fail("CLOSED", "the flash is closed");
      if (this.unsure) return recover(this, [chip], () => this.checkPresent(), next);
      if (this.asleep) {
        this.command(WAKE);
        this.clock.delay(chip.wake as number);
        this.asleep = false;
      }
      // A dip in the chip's supply ends 4-byte mode, and addresses would then be misread.
      if (chip.addressBytes === 4) for (const opcode of chip.startup || []) this.command(opcode);
      return next();
    };
  }

  noChip(): never {
    fail("NO_CHIP", "no flash chip answers: check its power and the CS, SCK, SI and SO wiring");
  }

  command(opcode: number): void {
    this.bus.transfer(new Uint8Array([opcode]));
  }

  readRegister(opcode: number): number {
    const reply = new Uint8Array(1);
    this.bus.transfer(new Uint8Array([opcode]), undefined, reply);
    return reply[0];
  }

  /** S15 to S0. */
  readStatus(): number {
    const high = this.chip.statusHigh;
    return this.readRegister(READ_STATUS) | (high ? this.readRegister(high) << 8 : 0);
  }

  /** The JEDEC ID, or 0 if SO merely floats or is stuck. */
  readId(): number {
    const id = new Uint8Array(3);
    this.bus.transfer(new Uint8Array([READ_ID]), undefined, id);
    return id[0] && id[0] !== 0xff ? (id[0] << 16) | (id[1] << 8) | id[2] : 0;
  }

  /** A chip that is gone looks ready, or blank. Only its ID tells. */
  checkPresent(): void {
    if (this.readId() !== this.jedecId) this.noChip();
  }

  addressed(opcode: number, address: number, dummyByte?: boolean): Uint8Array {
    const head = [opcode, address >> 16, address >> 8, address];
    if (this.chip.addressBytes === 4) head.splice(1, 0, address >>> 24);
    if (dummyByte) head.push(0);
    return new Uint8Array(head);
  }

  readHead(address: number): Uint8Array {
    const fast = this.bus.hz > this.chip.slowReadHz;
    return this.addressed(fast ? FAST_READ : READ, address, fast);
  }

  readArray(address: number, target: Uint8Array): void {
    this.bus.transfer(this.readHead(address), undefined, target);
  }

  writeEnable(): void {
    this.command(WRITE_ENABLE);
    const status = this.readRegister(READ_STATUS);
    if ((status & (STATUS_BUSY | STATUS_WRITE_ENABLED)) !== STATUS_WRITE_ENABLED) this.noChip();
  }

  programPage(address: number, data: Uint8Array, next: Step, command?: ProgramCommand): Step {
    command = command || this.chip.program;
    this.writeEnable();
    this.bus.transfer(this.addressed(command.opcode, address), data);
    return this.awaitReady(programTiming(command, data.length), next);
  }

  /** `next` runs once the operation that has just been started is over. */
  awaitReady(timing: Timing, next: Step): Step {
    const operation = (this.operation = { timing, waited: timing.typical });
    const tick = timing.typical < LONG_OPERATION ? SHORT_POLL : this.clock.resolution;
    const interval = Math.ceil((timing.typical + 1) / 8 / tick) * tick;
    const poll = (): Step | void => {
      const status = this.readRegister(READ_STATUS);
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
