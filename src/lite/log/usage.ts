/** The calls that tell how full the log is. On Espruino they are a module of their own. */

import { logUsage, type Extent, type LogUsage } from "../../storage/log/extent.js";
import type { LogRecord } from "../../storage/log/walk.js";

type ForEach = (visit: (record: LogRecord) => unknown, range?: object) => void;

export function usageOf(forEach: ForEach, extent: Extent, cursor: number): LogUsage {
  const firstFrom = (fromId: number) => {
    let first: number | undefined;
    const take = (record: LogRecord) => {
      first = record.id;
      return false;
    };
    forEach(take, { fromId });
    return first;
  };
  return logUsage(extent, firstFrom(0), firstFrom(cursor + 1));
}

export function countOf(forEach: ForEach, range?: object): number {
  let count = 0;
  forEach(() => void count++, range);
  return count;
}
