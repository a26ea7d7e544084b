/**
 * The chip's serial interface: turns the clocks of one chip-select frame into a command.
 *
 *   opcode | address | mode byte | dummy clocks | data in, or data out
 *
 * `rise` and `fall` are the definition. `take` and `give` are short cuts for whole bytes that line
 * up with a phase, and end in the same code. Lane masks and levels have IO0 in bit 0.
 */
import type { Lanes } from "../../hal/index.js";
import { admit } from "../commands/admission.js";
import { answer, checkRead } from "../commands/answers.js";
import type { Device } from "../device/device.js";
import { rounded } from "../errors.js";
import { execute } from "../commands/execute.js";
import { checkSecurityAddress } from "../commands/otp.js";
import { label } from "../models/spec.js";
import type { Action, Command } from "../models/spec.js";
import type { BreachKind } from "../types.js";
import { bufferSize } from "../commands/writes.js";

/** In "none" the command is complete, and a further clock spoils it. */
type Phase = "opcode" | "address" | "mode" | "dummy" | Command["data"];

const NO_DATA = new Uint8Array(0);

export class Frame {
  /** The shortest clock period so far, in µs. */
  period = Infinity;
  clocks = 0;
  /** The lanes that the chip drives. */
  driven = 0;
  private levels = 0;

  private phase: Phase = "opcode";
  private command: Command | undefined = undefined;
  private lanes: Lanes = 1;
  /** Address bytes or dummy clocks still to come. */
  private left = 0;
  private address = 0;
  private buffer = NO_DATA;
  /** Whole data bytes so far. */
  private count = 0;
  /** The byte being shifted in or out, and how many of its bits have gone. */
  private shift = 0;
  private bits = 0;
  private loaded = false;
  /** A continuous-read frame that has so far been nothing but FFh on IO0. */
  private releasing = false;
  private complained = false;
  private previous: Action | undefined = undefined;
  private readonly selectedAt: number;

  constructor(private readonly device: Device) {
    this.selectedAt = device.timeline.now;
    if (!device.powered) this.drop();
    else if (device.continuousRead) {
      this.releasing = true;
      this.begin(device.continuousRead);
    }
  }

  /** True while SO follows the busy bit with no clock (TH25D-20LA 5.6). */
  get interrupting(): boolean {
    return this.driven !== 0 && this.command?.action === "statusInterrupt";
  }

  /** The levels of the lanes in `driven`. */
  get output(): number {
    return this.interrupting ? (this.device.status & 1) << 1 : this.levels;
  }

  get ignoring(): boolean {
    return this.phase === "ignored";
  }

  /** The chip samples. `hostDriven` is the lanes that the host drives. */
  rise(levels: number, hostDriven: number): void {
    const mask = (1 << this.lanes) - 1;
    this.clocks++;
    if (this.driven & hostDriven) this.complain("contention", "drove a lane that the chip drives");
    switch (this.phase) {
      case "ignored":
        return;
      case "none":
        this.bits++;
        return;
      case "dummy":
        if (this.left <= (this.command?.turnaround ?? 0) && hostDriven & mask) {
          this.complain("contention", "still drove a lane in the turnaround clocks");
        }
        return this.skip(1);
      case "out":
        this.bits = (this.bits + this.lanes) % 8;
        if (this.bits === 0) this.sent(1);
        return;
      default:
        this.releasing &&= (hostDriven & 3) === 1 && (levels & 1) === 1;
        if (~hostDriven & mask && !this.releasing) {
          this.complain("floating-input", "left a lane undriven while the chip sampled it");
        }
        this.shift = ((this.shift << this.lanes) | (levels & mask)) & 0xff;
        this.bits = (this.bits + this.lanes) % 8;
        if (this.bits === 0) this.accept(this.shift);
    }
  }

  /** The chip puts out its next bits. A second call before the next `rise` changes nothing. */
  fall(): void {
    if (this.phase !== "out") return;
    if (!this.loaded) {
      const byte = new Uint8Array(1);
      answer(this.device, this.command as Command, this.address, this.count, byte, 0, 1);
      this.shift = byte[0];
      this.loaded = true;
    }
    this.drive(this.shift >> (8 - this.bits - this.lanes));
  }

  /** How many bytes from the host `take` could accept now. */
  canTake(lanes: Lanes): number {
    const { phase } = this;
    if (phase === "ignored") return Infinity;
    if (phase === "dummy") return this.left - 8 / lanes >= (this.command?.turnaround ?? 0) ? 1 : 0;
    if (this.bits !== 0 || lanes !== this.lanes || phase === "out" || phase === "none") return 0;
    return phase === "in" ? Infinity : 1;
  }

  take(bytes: Uint8Array, start: number, end: number, lanes: Lanes): void {
    this.clocks += ((end - start) * 8) / lanes;
    if (this.phase === "ignored") return;
    this.releasing = false;
    if (this.phase === "dummy") this.skip(8 / lanes);
    else for (let i = start; i < end; i++) this.accept(bytes[i]);
  }

  /** Whether `give` could supply bytes now. */
  canGive(lanes: Lanes): boolean {
    const aligned = this.phase === "out" && !this.loaded && lanes === this.lanes;
    return aligned && this.command?.action !== "statusInterrupt";
  }

  give(target: Uint8Array, start: number, end: number): void {
    this.clocks += ((end - start) * 8) / this.lanes;
    answer(this.device, this.command as Command, this.address, this.count, target, start, end);
    this.sent(end - start);
    this.drive(target[end - 1]);
  }

  /** The chip takes no part in the rest of the frame. */
  drop(): void {
    this.phase = "ignored";
    this.command = undefined;
    this.driven = 0;
  }

  /** Chip select rises. If `byAccident`, a frame cut short is not the firmware's fault. */
  end(byAccident: boolean): void {
    const { device, phase, clocks } = this;
    const command = this.releasing ? undefined : this.command;
    const period = this.period === Infinity ? 0 : this.period;
    device.meter.countFrame(
      clocks,
      period,
      command && (command.readCurrent ?? device.spec.supply.read),
    );
    this.complained ||= byAccident;
    if (phase === "opcode" && clocks > 0)
      this.complain("frame-length", "ended it inside the opcode");
    if (!command) return;

    this.checkRate(command);
    if (command.action === "read") {
      checkRead(device, command, this.address, this.count + Math.sign(this.bits));
    } else if (command.action === "wake") {
      if (phase === "out" || clocks % 8 === 0 || device.spec.wakesOffBoundary) device.wake();
      else this.complain("frame-length", `ended it after ${clocks} clocks, so it was ignored`);
    } else if (command.data === "in" || command.data === "none") {
      const { address, buffer, count } = this;
      const whole = this.bits === 0 && (phase === "none" || (phase === "in" && count > 0));
      if (whole) execute(device, { command, address, buffer, count }, this.previous);
      else this.complain("frame-length", `ended it after ${clocks} clocks, so it was ignored`);
    }
  }

  private accept(byte: number): void {
    const { device } = this;
    if (this.phase === "in") {
      this.buffer[(this.address + this.count++) % this.buffer.length] = byte;
    } else if (this.phase === "opcode") {
      this.previous = device.previous;
      device.previous = undefined;
      const command = admit(device, byte, this.selectedAt);
      if (!command) return this.drop();
      this.tally(command);
      this.begin(command);
    } else if (this.phase === "address") {
      this.address = this.address * 256 + byte;
      if (--this.left === 0) this.afterAddress(this.command as Command);
    } else {
      this.acceptMode(this.command as Command, byte);
    }
  }

  private begin(command: Command): void {
    this.command = command;
    this.phase = "address";
    this.lanes = command.addressLanes;
    this.left = this.device.addressBytes(command);
    if (this.left === 0) this.afterAddress(command);
  }

  private afterAddress(command: Command): void {
    if (!checkSecurityAddress(this.device, command, this.address)) this.drop();
    else if (command.continues) this.phase = "mode";
    else this.beginDummy(command);
  }

  private acceptMode(command: Command, mode: number): void {
    const { device } = this;
    if (this.releasing) {
      device.continuousRead = undefined;
      device.meter.countCommand(0xff);
      return this.drop();
    }
    if (device.continuousRead) this.tally(command);
    device.continuousRead = command.continues?.(mode) ? command : undefined;
    this.beginDummy(command);
  }

  private beginDummy(command: Command): void {
    this.phase = "dummy";
    this.left = command.dummyClocks;
    this.skip(0);
  }

  private skip(clocks: number): void {
    this.left -= clocks;
    if (this.left > 0) return;
    const command = this.command as Command;
    this.phase = command.data;
    this.lanes = command.dataLanes;
    if (this.phase === "in")
      this.buffer = new Uint8Array(bufferSize(this.device, command)).fill(0xff);
  }

  private tally({ opcode, action }: Command): void {
    this.device.meter.countCommand(opcode);
    if (action === "read" && !this.device.otpMode) this.device.meter.totals.reads++;
  }

  private sent(bytes: number): void {
    this.count += bytes;
    this.loaded = false;
  }

  /** One lane answers on IO1; more lanes start at IO0. */
  private drive(bits: number): void {
    this.driven = this.lanes === 1 ? 2 : (1 << this.lanes) - 1;
    this.levels = (this.lanes === 1 ? bits << 1 : bits) & this.driven;
  }

  private checkRate(command: Command): void {
    const { device, period } = this;
    const limit = command.maxHz ?? device.spec.maxHz;
    // A period between pin edges is the difference of two times, and as inexact as they are.
    if (period + 1e-9 + device.timeline.now * 2 ** -50 >= 1e6 / limit) return;
    const rate = period > 0 ? `at ${rounded(1 / period)} MHz` : "with no time between edges";
    const message = `${label(command)} was clocked ${rate}; its limit is ${rounded(limit / 1e6)} MHz`;
    device.breach("clock-rate", message);
  }

  /** One complaint a frame: the first fault on the wires explains the rest. */
  private complain(kind: BreachKind, deed: string): void {
    if (this.complained) return;
    this.complained = true;
    const what = this.command ? `a frame of ${label(this.command)}` : "a frame";
    const mode = this.device.continuousRead ? " in continuous-read mode" : "";
    this.device.breach(kind, `in ${what}${mode}, the host ${deed}`);
  }
}
