/** How a chip is described to the emulator. Times are microseconds and currents milliamperes. */
import type { Lanes } from "../../hal/index.js";
import { hex } from "../errors.js";

export type Duration = readonly [typical: number, maximum: number];

/** Supply current by clock rate, in rising order of rate. */
export type CurrentTable = readonly (readonly [hz: number, current: number])[];

export type Range = readonly [start: number, length: number];

/** What the data phase of each action's frame carries. */
const DATA_PHASE = {
  read: "out",
  readStatus: "out",
  readStatusHigh: "out",
  statusInterrupt: "out",
  readJedecId: "out",
  readIdPair: "out",
  readUniqueId: "out",
  readSfdp: "out",
  readSecurity: "out",
  readOtpLocks: "out",
  readBlockLocks: "out",
  wake: "out",
  program: "in",
  programSecurity: "in",
  writeStatus: "in",
  writeStatusHigh: "in",
  erase: "none",
  eraseSecurity: "none",
  writeEnable: "none",
  writeDisable: "none",
  volatileEnable: "none",
  suspend: "none",
  resume: "none",
  sleep: "none",
  resetEnable: "none",
  reset: "none",
  enterOtp: "none",
  exitOtp: "none",
  lockOtp: "none",
  unlockBlocks: "none",
  freezeBlockLocks: "none",
  enterFourByte: "none",
  exitFourByte: "none",
  nop: "ignored",
  release: "ignored",
} as const;

export type Action = keyof typeof DATA_PHASE;

export interface CommandDetails {
  /** "array" is three bytes, or four while the chip is in its 4-byte mode. */
  address: 0 | 3 | 4 | "array";
  addressLanes: Lanes;
  /** Present if a mode byte follows the address: says whether it asks for continuous read. */
  continues: ((mode: number) => boolean) | undefined;
  dummyClocks: number;
  /** For how many of the last dummy clocks the host must have let go of the lanes. */
  turnaround: number;
  dataLanes: Lanes;
  /** Present if it is lower than the chip's. */
  maxHz: number | undefined;
  /** Present if it differs from the chip's. */
  readCurrent: CurrentTable | undefined;
  needsWriteEnable: boolean;
  /** The size of the erase unit or of the program buffer. */
  size: number;
  /** Present if the erase unit depends on the address. */
  sizeAt: ((address: number) => number) | undefined;
  /** How long the internal operation takes for so many bytes, and what it draws. */
  time: (bytes: number) => Duration;
  current: number;
  suspendable: boolean;
  /** A refusal for protection clears the write-enable latch. */
  refusalDisables: boolean;
}

export interface Command extends Readonly<CommandDetails> {
  readonly opcode: number;
  readonly name: string;
  readonly action: Action;
  readonly data: (typeof DATA_PHASE)[Action];
}

export function command(
  opcode: number,
  name: string,
  action: Action,
  details?: Partial<CommandDetails>,
): Command {
  return {
    opcode,
    name,
    action,
    data: DATA_PHASE[action],
    address: 0,
    addressLanes: 1,
    continues: undefined,
    dummyClocks: 0,
    turnaround: 0,
    dataLanes: 1,
    maxHz: undefined,
    readCurrent: undefined,
    needsWriteEnable: false,
    size: 0,
    sizeAt: undefined,
    time: () => [0, 0],
    current: 0,
    suspendable: false,
    refusalDisables: false,
    ...details,
  };
}

export function label({ opcode, name }: Command): string {
  return `${hex(opcode)} (${name})`;
}

/** Masks are over S15..S0. */
export interface StatusSpec {
  /** How many bytes 01h takes at most. */
  bytes: 1 | 2;
  writable: number;
  /** Locks the register while WP is low. */
  protectWithPin: number;
  /** Locks it until the next power cycle, or for ever together with `protectWithPin`. */
  lockDown?: number;
  /** Bits that never return to 0. */
  oneTime?: number;
  quadEnable?: number;
  /** A one-byte 01h clears S15..S8. */
  shortWriteClears?: boolean;
  /** Bits that do not outlast the supply, and those of them that are then 1. */
  volatile?: number;
  atPowerUp?: number;
  /** The bit that reads as 1 while WP is high. */
  showsWp?: number;
  /** Present if a write is a command, not a value: gives the status that it leads to. */
  interpret?(value: number, status: number): number;
  endurance?: number;
  protectedRange(status: number): Range;
}

export interface SuspendRules {
  statusBit: number;
  latency: number;
  /** The least time from a resume to the next suspend. */
  interval: number;
  /** The least such time in which the operation gets any further. */
  progressInterval: number;
  accepts: readonly Action[];
}

export interface SuspendSpec {
  program: SuspendRules;
  erase: SuspendRules;
  /** Accepted during the latency, beside what a busy chip accepts. */
  acceptsEarly: readonly Action[];
  clearsWriteEnable: boolean;
  /** A program or erase abandons the suspended operation instead of running inside it. */
  writeCancels: boolean;
}

export interface Spec {
  name: string;
  size: number;
  jedecId: readonly number[];
  /** Follows a three-byte JEDEC ID, before it repeats. */
  jedecIdPadding?: readonly number[];
  deviceId: number;
  /** The whole SFDP address space, round which reads wrap. */
  sfdp?: Uint8Array;
  commands: readonly Command[];
  maxHz: number;
  status: StatusSpec;
  suspend?: SuspendSpec;
  /** The length of a register of locks, outside the status, that are all set at power-up. */
  blockLockBytes?: number;
  hasHold: boolean;
  /** A byte may be programmed only once between erases. */
  programOnce?: boolean;
  /** ABh wakes the chip even if its frame ends inside a dummy byte. */
  wakesOffBoundary?: boolean;
  alwaysFourByte?: boolean;
  /** How long the chip takes no command (for `firstWrite`, no write) after each event. */
  waits: {
    powerOn: number;
    firstWrite?: number;
    sleep: number;
    wake: number;
    reset?: number;
    resetInStatusWrite?: number;
  };
  supply: { volts: number; standby: number; asleep: number; read: CurrentTable };
}

/** A chip description for `EmulatedChip`, as `genericModel` returns. */
export class ChipModel {
  readonly name: string;
  readonly size: number;

  constructor(private readonly spec: Spec) {
    this.name = spec.name;
    this.size = spec.size;
  }
}

/** For the emulator's own modules; the package does not export it. */
export function specOf(model: ChipModel): Spec {
  return model["spec"];
}
