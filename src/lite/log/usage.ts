/** The calls that tell how full the log is. On Espruino they are a module of their own. */

import { logUsage, type Extent, type LogUsage } from "../../storage/log/extent.js";
import type { LogRecord } from "../../storage/log/walk.js";

type ForEach = (visit: (record: LogRecord) => unknown, range?: object) => void;

export function usageOf(forEach: ForEach, extent: Extent, cursor: number): LogUsage {
  let oldest: number | undefined;
  let firstPending: number | undefined;
  forEach((record) => ((oldest = record.id), false));
  forEach((record) => ((firstPending = record.id), false), { fromId: cursor + 1 });
  return logUsage(extent, oldest, firstPending);
}

export function countOf(forEach: ForEach, range?: object): number {
  let count = 0;
  forEach(() => void count++, range);
  return count;
}
