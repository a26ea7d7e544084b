/** The way in that the stores and partitions take, past the checks of a Region's public calls. */

import type { Queue } from "../jobs/queue.js";
import type { Task, TaskOf } from "../jobs/task.js";
import { REGION_CALLS, type DataRegion, type Region } from "./region.js";

/**
 * What all the handles on one range of flash have in common.
 * @internal
 */
export interface Shared {
  /** Counts their programs and erases, so that each can tell whether what it knows still holds. */
  changes: number;
}

/**
 * Native ways to the ends of the stores' busiest loops. Each may decline, and the plain form then
 * does the work.
 * @internal
 */
export interface Shortcuts {
  /** Programs a piece of one page and reads it back. Gives a kernel's outcome; NO_LATCH declines. */
  writeChecked(address: number, data: Uint8Array): number;
  /** Only programs it, unless that would take the turn's work past `limit`. False declines. */
  programWithin(address: number, data: Uint8Array, limit: number): boolean;
  isSurelyBlank(address: number, length: number): boolean;
  /** The records from `at` up to the offset that this gives have the right CRCs. */
  wholeUpTo(bytes: Uint8Array, at: number, place: number, checkedFrom: number): number;
}

/**
 * Flash, for a job whose turn it is. The calls block, so each is for a piece at most.
 * @internal
 */
export interface Medium {
  readonly queue: Queue;
  /** The most bytes that one step should read. */
  readonly readBytes: number;
  /** The most bytes that one step should program. */
  readonly writeBytes: number;
  /** By the address at which their range starts. */
  readonly ranges: Record<number, Shared>;
  readonly shortcuts?: Shortcuts;
  /** Takes a length or a buffer, as a Region does, but no empty one. */
  read(address: number, into: number | Uint8Array): Uint8Array;
  program(address: number, data: Uint8Array): void;
  /**
   * Set where a program takes effect only after the step, so that reading it back proves nothing
   * yet. Gives a task that does as `writer` does, and whose result can be trusted.
   */
  confirming?(writer: TaskOf<boolean>, store: { ignored?: boolean }): TaskOf<boolean>;
}

/**
 * A store's range of a medium.
 * @internal
 */
export interface Way {
  medium: Medium;
  /** Where the region starts on the medium. */
  start: number;
  /** Takes an address in the region. Nothing is read back. */
  erasing(address: number, length: number): Task;
}

/** Makes every store on the medium read its flash anew. */
export function forgetRanges(medium: Medium): void {
  for (const start in medium.ranges) medium.ranges[start].changes++;
}

/**
 * A flash or a partition of one.
 * @internal
 */
export interface OwnRegion extends Region {
  readonly device: Medium;
  readonly offset: number;
  /** Takes an address in the region. */
  erasing(address: number, length: number): Task;
  narrowed(offset: number, size: number, readOnly: boolean): DataRegion;
}

/** False for a user's Region, and for one of ours in which the user has replaced a call. */
export function isOwn(region: Region): region is OwnRegion {
  const original = region.constructor && region.constructor.prototype;
  const unchanged = (name: (typeof REGION_CALLS)[number]) => region[name] === original[name];
  return !!(original && original.narrowed) && REGION_CALLS.every(unchanged);
}

/** A partition of a user's Region. The field keeps its long name so that none of theirs has it. */
export interface Delegating extends Region {
  spiNorOrigin?: { root: Region; made: Region };
}

/** The user's Region in which this one's calls end up, unchanged but for their addresses. */
export function rootOf(region: Delegating): Region {
  const origin = region.spiNorOrigin;
  const unchanged = origin && !REGION_CALLS.find((name) => region[name] !== origin.made[name]);
  return unchanged ? origin.root : region;
}
