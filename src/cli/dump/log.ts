import type { Region } from "../../region/region.js";
import { openLog, type LogRecord } from "../../storage/log/index.js";
import { count, number, percent } from "../display.js";
import { damageProblems } from "./dump.js";
import { NATIVE } from "./memory-region.js";

type Stamp = Pick<LogRecord, "id" | "time">;

export interface LogVisitor {
  onRecord?(record: LogRecord): void;
  onProgress?(done: number, total: number): void;
}

export async function readLog(region: Region, visitor: LogVisitor) {
  const log = await openLog(region, NATIVE);
  const damagedIds: number[] = [];
  let records = 0;
  let notUploaded = 0;
  let first: Stamp | undefined;
  let last: Stamp | undefined;

  const visit = (record: LogRecord) => {
    last = { id: record.id, time: record.time };
    first ??= last;
    records++;
    if (record.id > log.cursor) notUploaded++;
    visitor.onRecord?.(record);
    // Ids count bytes of flash.
    visitor.onProgress?.(record.id - first.id, region.size);
  };
  await log.forEach(visit, { onDamage: (id) => damagedIds.push(id) });

  const { cursor } = log;
  const problems = damageProblems(damagedIds.length);
  return { records, first, last, cursor, notUploaded, damagedIds, wear: log.wear(), problems };
}

export function describeLog(log: Awaited<ReturnType<typeof readLog>>): string[] {
  const { first, last, wear } = log;
  const span =
    first && last ? `, ids ${first.id} to ${last.id}, times ${first.time} to ${last.time}` : "";
  return [
    count(log.records, "record") + span,
    `${number(log.notUploaded)} after the upload cursor, which is at ${log.cursor}`,
    `${percent(wear.lifeLeft)} of its life left, ${count(wear.retired.length, "sector")} retired`,
  ];
}
