/** When to look whether the chip is done. */

import type { ProgramCommand, Timing } from "../chips/chip.js";

/** No poll comes sooner than this after the one before. */
const SHORTEST_PAUSE = 10;

/** How long programming `length` bytes takes. */
export function programTiming(command: ProgramCommand, length: number): Timing {
  if (!command.perByte) return command;
  const typical = Math.min(command.typical, (command.base || 0) + command.perByte * length);
  return { typical, max: command.max, guessed: command.guessed };
}

/**
 * The pause before the next poll: the typical time, and after that an eighth of it. Where that
 * time is a guess, the polls start early and the pauses grow with the time waited.
 */
export function nextPause(timing: Timing, waited: number): number {
  const pause = timing.guessed
    ? Math.max(timing.typical / 256, waited / 8)
    : waited
      ? timing.typical / 8
      : timing.typical;
  return Math.max(pause, SHORTEST_PAUSE);
}
