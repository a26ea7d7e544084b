import type { ProgramCommand, Timing } from "../chips/chip.js";

/** How long programming `length` bytes takes. */
export function programTiming(command: ProgramCommand, length: number): Timing {
  if (!command.perByte) return command;
  const typical = Math.min(command.typical, (command.base || 0) + command.perByte * length);
  return { typical, max: command.max };
}
