/**
 * The few loops that are worth native code. kernel.c has them for both editions and both runtimes.
 * The TypeScript forms define them: src/lite/kernel.ts, and `Device.program` with `Store.write`.
 */

import type { Bus } from "../hal/index.js";

/** How a kernel's call went. */
export const DONE = 0;
/** The flash holds something else, on two readings. */
export const DIFFERS = 1;
/** It is still blank there. */
export const NO_TRACE = 2;
/** The latch outlasted the program, so the chip refused that. */
export const LATCH_KEPT = 3;
export const TIMED_OUT = 4;
/** The status after the write enable was not the one expected. That piece was not programmed. */
export const NO_LATCH = 5;
export const ABSENT = 6;

/** Flags, above the three bytes of an address. The first byte is programmed on its own. */
export const CLAIMED = 1 << 24;
/** Nothing is read back. Only the full edition asks for that. */
export const UNCHECKED = 1 << 25;

/** The most bytes of one write or record, and of one read of a blank check. */
export const MOST_WRITTEN = 256;
export const MOST_READ = 512;
/** Microseconds between two polls of a program, where the kernel is not native. */
export const POLL_PAUSE = 20;

/** A run is the offset at which it ends, plus that of its last record shifted by this. */
export const LAST_SHIFT = 16;
export const END_MASK = (1 << LAST_SHIFT) - 1;

/** What a kernel knows of its chip, in the order of the fields of SpiNorFacts in kernel.h. */
export type Facts = readonly [
  jedecId: number,
  pageSize: number,
  programOpcode: number,
  longestProgram: number,
  readOpcode: number,
  /** The bytes before a read's data: 4, or 5 with a dummy byte. */
  readHead: number,
  /** The opcode that reads S15 to S8, or 0. */
  statusHigh: number,
];

/** The two editions load one and the same module on Espruino, so these names are not shortened. */
export interface Kernel {
  /**
   * Within one page: write enable, program, poll and read back. The status must show the latch, or
   * be exactly `openStatus` if that is given.
   */
  write(address: number, data: Uint8Array, openStatus?: number): number;
  /** Writes a short record of the log, a page at a time. `fields` are its bytes 2 to 5, and `body` follows them. */
  append(address: number, id: number, fields: number, body: Uint8Array): number;
  /** DONE if every byte is FFh. */
  checkBlank(address: number, length: number): number;
  /**
   * Checks the records from `at` on, where `bytes[0]` has this place and a CRC starts at byte
   * `checkedFrom`. Only a short record of the log lets a run go on. It gives 0 if there is none,
   * and a native one also if it cannot reach the bytes.
   */
  runAt(bytes: Uint8Array, at: number, place: number, checkedFrom: number): number;
}

/** Gives nothing where there is no native code that suits. */
export type MakeKernel = (facts: Facts) => Kernel | undefined;

/**
 * The bus of one of this project's own ports.
 * @internal
 */
export interface KernelBus extends Bus {
  nativeKernel?: MakeKernel;
}
