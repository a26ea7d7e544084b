export { openFlash, type Discovery, type Flash, type FlashOptions } from "./driver/flash.js";
export { partition, type PartitionOptions } from "./region/partition.js";
export type { Chip } from "./chips/chip.js";
export type { ErrorCode, FlashError } from "./common/errors.js";
export type { Bus, Clock, Lanes, Pin, WideFrame } from "./hal/index.js";
export type { JobOptions, Region } from "./region/region.js";
