/** The public vocabulary of the emulator. Times are microseconds. */
import type { Pin } from "../hal/index.js";

export const TIMINGS = ["typical", "maximum", "random", "instant"] as const;
export type Timing = (typeof TIMINGS)[number];

/** What an interruption can leave of a program or erase. docs/emulator.md describes each. */
export const TEARS = Object.freeze([
  "none",
  "all",
  "subset",
  "prefix",
  "weak",
  "looks-done",
  "looks-untouched",
] as const);
export type Tear = (typeof TEARS)[number];

export type ChipState = "off" | "standby" | "busy" | "suspended" | "asleep";

export type BreachKind =
  | "address"
  | "asleep"
  | "busy"
  | "clock-rate"
  | "contention"
  | "endurance"
  | "floating-input"
  | "frame-length"
  | "hold"
  | "otp-mode"
  | "programmed-twice"
  | "protected"
  | "quad-disabled"
  | "reset-disabled"
  | "suspended"
  | "suspended-area"
  | "too-early"
  | "undefined-opcode"
  | "write-disabled";

/** Something that the host did and the datasheet does not allow. */
export interface Breach {
  kind: BreachKind;
  message: string;
  time: number;
}

export interface Operation {
  kind: "program" | "erase" | "status";
  address: number;
  length: number;
  duration: number;
}

export interface Stats {
  busyTime: number;
  wireTime: number;
  /** In microjoules. */
  energy: number;
  frames: number;
  /** Commands that read the array. */
  reads: number;
  programs: number;
  erases: number;
  /** Non-volatile writes only. */
  statusWrites: number;
  /** Accepted commands by opcode. A continuous-read frame counts as the read that it continues. */
  opcodes: Record<number, number>;
}

/** One of the chip's pins, from the host's side. */
export interface EmulatedPin extends Required<Pin> {
  /** Who drives the line. "none" is high impedance. */
  readonly driver: "none" | "host" | "chip" | "both";
}

export type Pins = Readonly<
  Record<"cs" | "sck" | "io0" | "io1" | "io2" | "io3" | "wp" | "hold", EmulatedPin>
>;
