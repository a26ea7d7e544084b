/**
 * A byte travels down these folders, and imports point the same way:
 *
 *   wires     the bus and the pins, and the frames that their edges make
 *   commands  whether the chip takes a command, what it answers and what it starts
 *   device    the chip's registers, modes and self-timed operations
 *   cells     the array, and what faults do to it
 *   models    each part as its datasheet or SFDP table describes it
 *   time      the virtual clock
 */
export { EmulatedChip } from "./chip.js";
export { VirtualClock } from "./time/clock.js";
export { genericModel } from "./models/generic.js";
export { MODELS } from "./models/index.js";
export { TEARS } from "./types.js";

export type { ChipOptions } from "./options.js";
export type { ChipModel } from "./models/spec.js";
export type { Breach, Operation, Stats, Tear } from "./types.js";
