export type { Flash } from "./driver/flash.js";
export { openFlash, type Discovery, type FlashOptions } from "./driver/open.js";
export { partition, type PartitionOptions } from "./region/partition.js";
export type { Chip } from "./chips/chip.js";
export type { ErrorCode, FlashError } from "./common/errors.js";
export type { Bus, Clock, Lanes, Pin, WideFrame } from "./hal/index.js";
export type { DataRegion, JobOptions, Region } from "./region/region.js";
export type { Data } from "./common/values.js";
