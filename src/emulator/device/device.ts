/** The state of a chip behind its serial interface, and what power and resets do to it. */
import { Cells } from "../cells/cells.js";
import { BlockLocks } from "./block-locks.js";
import { Meter } from "./meter.js";
import type { Misread } from "../cells/misread.js";
import { Random } from "../cells/random.js";
import { Sequencer } from "./sequencer.js";
import type { Action, Command, Spec } from "../models/spec.js";
import { StatusRegister } from "./status.js";
import type { Timeline } from "../time/timeline.js";
import type { Breach, BreachKind, ChipState, Operation, Tear, Timing } from "../types.js";

/** The bits of the GPR25L1603E's security register (its table 8). */
export const FACTORY_LOCK = 1;
export const CUSTOMER_LOCK = 2;

export interface Setup {
  timing: Timing;
  seed: number;
  status: number;
  jedecId: readonly number[];
  deviceId: number;
  uniqueId: Uint8Array | undefined;
}

export class Device {
  readonly timing: Timing;
  readonly timingRandom: Random;
  readonly faultRandom: Random;
  readonly jedecId: Uint8Array;
  readonly deviceId: number;
  readonly uniqueId: Uint8Array;
  readonly commands: (Command | undefined)[] = new Array(256);

  readonly array: Cells;
  /** The security registers or the secured OTP area. */
  readonly otp: Cells;
  otpLocks = 0;
  readonly register: StatusRegister;
  readonly blockLocks: BlockLocks | undefined;
  readonly sequencer = new Sequencer(this);
  readonly meter: Meter;
  readonly eraseCounts = new Map<number, number>();
  readonly breaches: Breach[] = [];

  misread: Misread | undefined = undefined;

  powered = true;
  asleep = false;
  writeEnabled = false;
  otpMode = false;
  fourByte = false;
  wpLow = false;
  /** The read command whose opcode the next frame leaves out. */
  continuousRead: Command | undefined = undefined;
  /** What the previous frame did: 50h and 66h hold for one command only. */
  previous: Action | undefined = undefined;
  /** The chip takes no command until then, because of `waitingFor`. */
  readyAt = -Infinity;
  waitingFor = "";
  writableAt = -Infinity;

  onChange: () => void = () => {};
  onOperation: (operation: Operation) => void = () => {};

  constructor(
    readonly spec: Spec,
    readonly timeline: Timeline,
    setup: Setup,
  ) {
    this.timing = setup.timing;
    this.timingRandom = new Random(setup.seed, 0);
    this.faultRandom = new Random(setup.seed, 1);
    const factory = new Random(setup.seed, 2);
    this.uniqueId = new Uint8Array(16).map((_, i) => setup.uniqueId?.[i] ?? factory.byte());
    const padding = setup.jedecId.length === 3 ? (spec.jedecIdPadding ?? []) : [];
    this.jedecId = new Uint8Array([...setup.jedecId, ...padding]);
    this.deviceId = setup.deviceId;
    for (const command of spec.commands) this.commands[command.opcode] = command;

    const noise = new Random(setup.seed, 3);
    this.array = new Cells(noise);
    this.otp = new Cells(noise);
    this.register = new StatusRegister(spec.status, setup.status);
    this.blockLocks = spec.blockLockBytes ? new BlockLocks(spec.blockLockBytes) : undefined;
    this.meter = new Meter(timeline, spec.supply.volts);
    this.changed();
  }

  get state(): ChipState {
    if (!this.powered) return "off";
    if (this.asleep) return "asleep";
    if (this.sequencer.running) return "busy";
    return this.sequencer.suspended ? "suspended" : "standby";
  }

  get status(): number {
    const { sequencer } = this;
    const suspended = sequencer.rulesFor(sequencer.suspended)?.statusBit ?? 0;
    const wp = this.wpLow ? 0 : (this.spec.status.showsWp ?? 0);
    const reported = suspended | wp | (this.blockLocks?.statusBits ?? 0);
    return (
      this.register.bits | reported | (this.writeEnabled ? 2 : 0) | (sequencer.running ? 1 : 0)
    );
  }

  addressBytes({ address }: Command): number {
    if (address !== "array") return address;
    return this.fourByte || this.spec.alwaysFourByte ? 4 : 3;
  }

  breach(kind: BreachKind, message: string): void {
    this.breaches.push({ kind, message: `${this.spec.name}: ${message}`, time: this.timeline.now });
  }

  /** To be called whenever `state` may have changed. */
  changed(): void {
    const { supply } = this.spec;
    const job = this.sequencer.running;
    const resting = this.asleep ? supply.asleep : supply.standby;
    this.meter.draw(this.powered ? (job?.command.current ?? resting) : 0, job !== undefined);
    this.onChange();
  }

  sleep(): void {
    this.asleep = true;
    this.wait(this.spec.waits.sleep, "entering deep power-down");
  }

  wake(): void {
    if (!this.asleep) return;
    this.asleep = false;
    this.wait(this.spec.waits.wake, "leaving deep power-down");
  }

  reset(): void {
    const { reset = 0, resetInStatusWrite = reset } = this.spec.waits;
    const recovery = this.sequencer.running?.kind === "status" ? resetInStatusWrite : reset;
    this.sequencer.abandon();
    this.register.reload();
    this.clearModes();
    this.wait(recovery, "recovering from a reset");
  }

  powerOff(tear?: Tear): void {
    this.powered = false;
    this.sequencer.abandon(tear);
    this.register.powerCycle();
    this.blockLocks?.powerCycle();
    this.clearModes();
  }

  powerOn(): void {
    this.powered = true;
    this.array.powerOn();
    this.otp.powerOn();
    this.writableAt = this.timeline.now + (this.spec.waits.firstWrite ?? 0);
    this.wait(this.spec.waits.powerOn, "powering up");
  }

  private clearModes(): void {
    this.asleep = this.writeEnabled = this.otpMode = this.fourByte = false;
    this.continuousRead = this.previous = undefined;
  }

  private wait(us: number, reason: string): void {
    this.readyAt = this.timeline.now + us;
    this.waitingFor = `${reason}, which takes ${us} µs`;
    this.changed();
  }
}
