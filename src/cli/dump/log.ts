import type { Region } from "../../region/region.js";
import { openLog, type LogRecord } from "../../storage/log/index.js";
import { count, number, percent, size } from "../display.js";
import { usageText } from "../littlefs/wording.js";
import { isLikelyDate, isoOf, showTime } from "../times.js";
import { damageProblems } from "./dump.js";
import { NATIVE } from "./memory-region.js";

type Stamp = Pick<LogRecord, "id" | "time">;

/** All bounds are inclusive. */
export interface Range {
  fromId?: number;
  toId?: number;
  fromTime?: number;
  toTime?: number;
}

export interface LogVisitor {
  onRecord?(record: LogRecord): void;
  /** Called in its place among the records. */
  onDamage?(): void;
  onProgress?(done: number, total: number): void;
}

function dated(stamp: Stamp | undefined) {
  return stamp && { ...stamp, iso: isLikelyDate(stamp.time) ? isoOf(stamp.time) : undefined };
}

export async function readLog(region: Region, visitor: LogVisitor, range: Range = {}) {
  const log = await openLog(region, NATIVE);
  const { fromId, toId, fromTime = -Infinity, toTime = Infinity } = range;
  const damagedIds: number[] = [];
  let records = 0;
  let notUploaded = 0;
  let first: Stamp | undefined;
  let last: Stamp | undefined;
  let startId: number | undefined;

  // Damage has no time. It counts unless the records on both sides lie to one side of the range,
  // which is why the times are filtered here and not by the log.
  const undecided: number[] = [];
  let timeBefore = -Infinity;
  const placeDamage = (timeAfter: number) => {
    const isOutside =
      Math.max(timeBefore, timeAfter) < fromTime || Math.min(timeBefore, timeAfter) > toTime;
    for (const id of undecided.splice(0)) {
      if (isOutside) continue;
      damagedIds.push(id);
      visitor.onDamage?.();
    }
  };

  const visit = (record: LogRecord) => {
    const { id, time } = record;
    // Ids count bytes of flash.
    visitor.onProgress?.(id - (startId ??= id), region.size);
    if (undecided.length) placeDamage(time);
    timeBefore = time;
    if (time < fromTime || time > toTime) return;
    last = { id, time };
    first ??= last;
    records++;
    if (id > log.cursor) notUploaded++;
    visitor.onRecord?.(record);
  };
  await log.forEach(visit, { fromId, toId, onDamage: (id) => void undecided.push(id) });
  placeDamage(Infinity);

  return {
    records,
    first: dated(first),
    last: dated(last),
    cursor: log.cursor,
    notUploaded,
    damagedIds,
    wear: log.wear(),
    problems: damageProblems(damagedIds.length),
  };
}

/** The flash does not say what the firmware does when the log is full, so both answers are given. */
export async function summariseLog(region: Region, visitor: LogVisitor) {
  const usageWith = async (whenFull: "overwrite" | "refuse") =>
    (await openLog(region, { ...NATIVE, whenFull })).usage();
  return {
    ...(await readLog(region, visitor)),
    usage: await usageWith("overwrite"),
    usageIfRefusing: await usageWith("refuse"),
  };
}

function describeSpan(first: Stamp, last: Stamp): string {
  const span = (unit?: "s") => `${showTime(first.time, unit)} to ${showTime(last.time, unit)}`;
  // These could as well be the milliseconds of an uptime of some weeks.
  const asSeconds = isLikelyDate(last.time, "s") ? ` (if seconds, ${span("s")})` : "";
  return `, ids ${first.id} to ${last.id}, times ${span()}${asSeconds}`;
}

export function describeLog(log: Awaited<ReturnType<typeof summariseLog>>): string[] {
  const { first, last, wear, usage } = log;
  return [
    count(log.records, "record") + (first && last ? describeSpan(first, last) : ""),
    `${number(log.notUploaded)} after the upload cursor, which is at ${log.cursor}`,
    `${usageText(usage)} (${size(log.usageIfRefusing.free)} with "refuse"), ${size(usage.pending)} past the cursor`,
    `${percent(wear.lifeLeft)} of its life left, ${count(wear.retired.length, "sector")} retired`,
  ];
}
