/** The lite edition: a driver, a log and settings whose calls all block. */

export type { ErrorCode, FlashError } from "../common/errors.js";
export type { Data } from "../common/values.js";
export type { Bus, Clock } from "../hal/index.js";
export type { Flash } from "./flash.js";
export { formatLog, openLog } from "./log/index.js";
export type { Log, LogOptions, LogRange, LogRecord, LogUsage } from "./log/index.js";
export { openFlash, type FlashOptions } from "./open.js";
export {
  formatSettings,
  openSettings,
  type Settings,
  type SettingsUsage,
} from "./settings/index.js";
