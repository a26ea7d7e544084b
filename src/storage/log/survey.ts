/** Finds how far one sector is used, whatever a power cut left in it. */

import type { Task } from "../../jobs/task.js";
import type { Scanner } from "../scanner.js";
import { PAGE } from "../sizes.js";
import {
  CURSOR,
  FIRST_ID,
  FLAGS,
  HEADER_SIZE,
  kindOf,
  MAP_SIZE,
  QUICK,
  RECORDS_END,
  RECORDS_START,
  SHORT,
  SHORT_DATA,
} from "./format.js";
import type { Ring } from "./ring.js";

/** @internal */
export interface Survey extends Task {
  ring: Ring;
  sequence: number;
  baseTime: number;
  scanner: Scanner;
  /** The end of the last whole record. */
  end: number;
  /** The last offset that a write after that record may have touched, visibly or not; or 0. */
  suspect: number;
  /** The same, or if damage follows, where that claims to end. */
  foundTo: number;
  pageMap: Uint8Array;
  recordCount: number;
  sawDamage?: boolean;
}

/**
 * Applies the sector's cursor and clear records to the ring as it goes. `whole` takes no heed of
 * the list of failures, which an older header gave.
 */
export function surveying(ring: Ring, sequence: number, baseTime: number, whole?: boolean): Survey {
  const scanner = ring.scanner(sequence, RECORDS_START, RECORDS_END, whole);
  const pageMap = ring.readSteady(ring.addressOf(sequence) + HEADER_SIZE, MAP_SIZE);
  return {
    step: scan,
    runsOn: true,
    ring,
    sequence,
    baseTime,
    scanner,
    end: RECORDS_START,
    suspect: 0,
    foundTo: RECORDS_START,
    recordCount: 0,
    pageMap,
  };
}

function scan(task: Survey): Task | void {
  const scanner = task.scanner;
  if (!scanner.scanOn()) return noteSkippedPages(task);
  if (scanner.damageSize) {
    task.sawDamage = true;
    task.suspect = Math.max(task.suspect, scanner.damageAt + scanner.damageSize - 1);
    task.foundTo = task.suspect + 1;
  }
  const bounds = scanner.bounds;
  const bytes = scanner.window;
  const count = bounds.length - 1;
  if (count < 1) return task;

  for (let i = 0; i < count; i++)
    if (!(bytes[bounds[i] + FLAGS] & SHORT)) applyNote(task, bounds[i]);
  task.recordCount += count;
  task.end = task.foundTo = scanner.loadedAt + bounds[count];
  task.suspect = bytes[bounds[count - 1] + FLAGS] & QUICK ? task.end : 0;
  return task;
}

function applyNote(task: Survey, at: number): void {
  const kind = kindOf(task.scanner.window[at + FLAGS]);
  const value = task.scanner.view.getFloat64(at + SHORT_DATA);
  if (kind === CURSOR) task.ring.uploaded = value;
  if (kind === FIRST_ID) task.ring.firstId = value;
}

function noteSkippedPages(task: Survey): void {
  for (let page = Math.ceil(task.end / PAGE); page < MAP_SIZE; page++) {
    if (task.pageMap[page] !== 0xff) task.suspect = Math.max(task.suspect, page * PAGE);
  }
}

/** Makes it the sector in use. The tail moves past every page that a torn write can have touched. */
export function useSector(survey: Survey): void {
  const ring = survey.ring;
  const tail = survey.suspect ? (survey.suspect | (PAGE - 1)) + 1 : survey.end;
  // In a sector without records, the last page's byte in the map would say that its header is unsound.
  const closed =
    (!survey.recordCount && tail >= RECORDS_END - PAGE) ||
    survey.sequence < ring.sectorCount ||
    ring.failedAt(survey.sequence) !== undefined;
  ring.sequence = survey.sequence;
  ring.baseTime = survey.baseTime;
  ring.tail = closed ? RECORDS_END : Math.min(tail, RECORDS_END);
  ring.skipped = survey.suspect > 0;
  ring.foundTo = Math.min(survey.foundTo, ring.tail);
  ring.evicting = survey.pageMap[0] !== 0xff;
}
