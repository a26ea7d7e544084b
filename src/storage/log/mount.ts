/** Finds where the log ends. The steps stand in the order in which they run. */

import { isBlank } from "../../common/bytes.js";
import { fail } from "../../common/errors.js";
import { goOn, type Task, type TaskOf } from "../../jobs/task.js";
import { checkingBlank } from "../checked.js";
import {
  EVICTING,
  HEADER_SIZE,
  MAP_SIZE,
  OLDER_SECTORS,
  RECORDS_END,
  type Header,
} from "./format.js";
import type { Ring } from "./ring.js";
import { surveying, useSector, type Survey } from "./survey.js";
import { checkingUnused, markingUnused } from "./unused.js";

/** @internal */
interface Mount extends Task {
  ring: Ring;
  blank?: TaskOf<boolean>;

  /** The highest header so far. The search halves `stride` past it, then goes on by `distance`. */
  best?: Header;
  stride: number;
  distance: number;
  older: number;

  /** Of the sector that was in use when the newest was erased ahead, and of the newest. */
  earlier?: Survey;
  latest?: Survey;
  /** The sequence number to look at for records without a header. */
  beyond: number;
}

export function mounting(ring: Ring): Task {
  const stride = ring.sectorCount;
  const task: Mount = { step: begin, runsOn: true, ring, stride, distance: 0, older: 0, beyond: 0 };
  return task;
}

function begin(task: Mount): Task {
  const ring = task.ring;
  ring.unsettle();
  ring.spare = ring.notedCursor = undefined;
  ring.quick = ring.skipped = false;
  ring.firstId = ring.uploaded = ring.expendable = ring.clearTo = ring.baseTime = 0;
  if (!isBlank(ring.read(0, HEADER_SIZE), 0, HEADER_SIZE)) return goOn(task, probe);
  task.blank = checkingBlank(ring, 0, ring.region.size);
  return goOn(task, startIfBlank, task.blank);
}

function startIfBlank(task: Mount): Task {
  return goOn(task, (task.blank as TaskOf<boolean>).result ? startEmpty : probe);
}

/** A binary search for the highest sequence number. */
function probe(task: Mount): Task {
  const ring = task.ring;
  const best = task.best;
  if (task.distance >= ring.sectorCount || task.older >= OLDER_SECTORS) {
    if (!best) return goOn(task, startEmpty, checkingUnused(ring));
    return goOn(task, best.sequence < ring.sectorCount ? startEmpty : surveyEarlier);
  }

  if (best) task.stride = task.stride > 1 ? Math.ceil(task.stride / 2) : 0;
  const at = best ? best.sequence + (task.stride || ++task.distance) : task.distance++;
  const header = ring.readHeader(at);
  if (!header) return task;
  if ((header.sequence - at) % ring.sectorCount) fail("CORRUPT", "the log starts elsewhere");
  if (!best || header.sequence > best.sequence) {
    task.best = header;
    ring.failures = header.failures;
    task.stride = task.stride || ring.sectorCount;
    task.distance = task.older = 0;
  } else if (!task.stride && ring.failedAt(at) === undefined) task.older++;
  return task;
}

/** No sector has a header that records follow. */
function startEmpty(task: Mount): Task {
  const ring = task.ring;
  const blank = !!(task.blank && task.blank.result);
  closeSector(ring, ring.sectorCount - 1);
  ring.newest = ring.sequence;
  ring.failures = [];
  task.beyond = ring.sectorCount;
  const marking = markingUnused(ring, task.best ? task.best.sequence + 1 : 0, blank);
  return goOn(task, task.best ? lookBeyond : end, marking);
}

/** If the newest sector was erased ahead, the one that was in use then may still be. */
function surveyEarlier(task: Mount): Task {
  const ring = task.ring;
  const newest = task.best as Header;
  const sequence = newest.sequence - newest.lead;
  const header = newest.lead ? ring.readHeader(sequence) : undefined;
  ring.newest = newest.sequence;
  ring.firstId = newest.firstId;
  ring.uploaded = newest.uploaded;
  ring.baseTime = newest.baseTime;
  if (header && header.sequence === sequence) {
    task.earlier = surveying(ring, sequence, header.baseTime);
  }
  // If that sector has lost its headers, its cursor and clear records still count.
  const notes = newest.lead && !header ? surveying(ring, sequence, 0) : undefined;
  return goOn(task, surveyNewest, task.earlier || notes);
}

function surveyNewest(task: Mount): Task {
  const newest = task.best as Header;
  task.latest = surveying(task.ring, newest.sequence, newest.baseTime);
  return goOn(task, decide, task.latest);
}

function decide(task: Mount): Task | void {
  const ring = task.ring;
  const newest = task.best as Header;
  const latest = task.latest as Survey;
  const mapBlank = isBlank(latest.pageMap, 0, MAP_SIZE);

  if (!latest.recordCount && (newest.fromCopy || latest.pageMap[MAP_SIZE - 1] !== 0xff)) {
    // Its header may be torn, so it will be erased again.
    if (task.earlier) useSector(task.earlier);
    else closeSector(ring, newest.sequence - 1);
    if (mapBlank && !ring.region.readOnly) ring.distrust(newest.sequence);
    return end(task);
  }
  if (task.earlier && !latest.recordCount && !latest.suspect && mapBlank) {
    useSector(task.earlier);
    ring.spare = newest;
    return end(task);
  }
  return goOnFrom(task, latest);
}

function goOnFrom(task: Mount, survey: Survey): Task | void {
  const ring = task.ring;
  useSector(survey);
  ring.newest = survey.pageMap[0] === EVICTING ? ring.toTry(survey.sequence + 1) : survey.sequence;
  task.beyond = survey.sequence + 1;
  if (!ring.evicting) return end(task);
  // A weak header may yet show in the next sector, with a cursor that notes made here would outdate.
  ring.tail = RECORDS_END;
  return goOn(task, lookBeyond);
}

/**
 * The log has begun to move on, and no newer header shows. Either that was cut short, or both
 * headers of a sector in use are lost. Its records tell, since their CRCs hold their ids.
 */
function lookBeyond(task: Mount): Task {
  const ring = task.ring;
  // A weak header that the search missed may read whole this time.
  const header = ring.readHeader(task.beyond);
  const isOther = header && header.sequence !== task.beyond;
  task.latest = isOther ? undefined : surveying(ring, task.beyond, 0, true);
  return goOn(task, judgeBeyond, task.latest);
}

function judgeBeyond(task: Mount): Task | void {
  const ring = task.ring;
  const lost = task.latest;
  // Ids a lap apart can differ in one bit, so a torn erase can make one old record pass for new.
  if (lost && lost.recordCount > (lost.sawDamage ? 1 : 0)) {
    // Nothing more goes there, and its ids stay used.
    ring.listFailures(lost.sequence, []);
    lost.suspect = RECORDS_END;
    return goOnFrom(task, lost);
  }
  const passedOver = ring.failedAt(task.beyond++) !== undefined;
  return passedOver && task.beyond < ring.sequence + ring.sectorCount
    ? goOn(task, lookBeyond)
    : end(task);
}

function end(task: Mount): void {
  task.ring.durableCursor = task.ring.uploaded;
  task.ring.settle();
}

function closeSector(ring: Ring, sequence: number): void {
  ring.sequence = sequence;
  ring.tail = RECORDS_END;
  ring.evicting = true;
}
