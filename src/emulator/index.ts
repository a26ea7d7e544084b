export { EmulatedChip } from "./chip.js";
export { VirtualClock } from "./clock.js";
export { genericModel } from "./models/generic.js";
export { MODELS } from "./models/index.js";
export { TEARS } from "./types.js";

export type { ChipOptions } from "./options.js";
export type { ChipModel } from "./spec.js";
export type { Breach, Operation, Stats, Tear } from "./types.js";
