/** Stands in for the package's C functions, which xsnap cannot load, with their portable forms. */

import { board } from "./board.js";

export * from "../../../dist/lib/src/common/bytes.js";
export * from "../../../dist/lib/src/common/text.js";
export { bytesFromArray } from "../../../dist/lib/src/common/values.js";
export * from "../../../dist/lib/src/storage/log/batch.js";
export { encodeChanges } from "../../../dist/lib/src/storage/settings/entries.js";
export * from "../../../dist/lib/targets/moddable/dates.js";
export * from "../../../dist/lib/targets/moddable/frames.js";
export {
  closeSpi,
  finishOpening,
  isInputOnly,
  lastPort,
  offeredRate,
  portsInUse,
} from "../../../dist/lib/targets/moddable/platform.js";

export const platform = () => (board.pico ? "pico" : "other");
export const longestRead = () => (board.pico ? 255 : 0);
export const microseconds = () => Math.floor(board.chip.clock.now());
export const spin = (us) => board.chip.clock.delay(us);
