/** How a store reaches its region: straight to the driver, or through a user's six calls. */

import { SLICE } from "../common/pace.js";
import { codeOf } from "../common/errors.js";
import type { Clock } from "../hal/index.js";
import { Queue } from "../jobs/queue.js";
import { finish, goOn, type Task } from "../jobs/task.js";
import {
  forgetRanges,
  isOwn,
  rootOf,
  type Medium,
  type OwnRegion,
  type Shared,
} from "../region/medium.js";
import type { Region } from "../region/region.js";
import { SECTOR } from "./sizes.js";

/** @internal */
export interface Place {
  medium: Medium;
  /** Where the region starts on the medium. */
  start: number;
  shared: Shared;
  /** Takes an address in the region. Nothing is read back. */
  erasing(address: number, length: number): Task;
}

/** Where a user's Region keeps its medium, so that all the stores on it share one queue. */
const MEDIUM = "spiNorMedium";
const UNVERIFIED = { verify: false };

/** @internal */
type Way = Omit<Place, "shared">;

export function placeOf(region: Region): Place {
  const place = (isOwn(region) ? wayToDriver(region) : wayThroughCalls(region)) as Place;
  const ranges = place.medium.ranges;
  place.shared = ranges[place.start] = ranges[place.start] || { changes: 0 };
  return place;
}

function wayToDriver(region: OwnRegion): Way {
  return {
    medium: region.device,
    start: region.offset,
    erasing: (at, length) => region.erasing(at, length),
  };
}

export function wayThroughCalls(region: Region): Way {
  const root = rootOf(region);
  const start = (region.offset || 0) - (root.offset || 0);
  const medium = mediumOf(root);
  return {
    medium,
    start,
    erasing: (at, length) => erasingThrough(root, medium.queue, start + at, length),
  };
}

/** @internal */
interface RegionMedium extends Medium {
  region: Region;
}

function mediumOf(region: Region): Medium {
  const known = (region as { [MEDIUM]?: RegionMedium })[MEDIUM];
  // One that is inherited, or copied, belongs to another Region.
  if (known && known.region === region) return known;

  const queue = new Queue(turnsOf(region), {
    prepare: finish,
    noteFailure: finish,
    forget: () => forgetRanges(medium),
  });
  const medium: RegionMedium = {
    region,
    queue,
    readBytes: SECTOR,
    writeBytes: SECTOR,
    ranges: {},
    read: (address: number, into: number | Uint8Array) => {
      const target = typeof into === "number" ? new Uint8Array(into) : into;
      const found = region.readSync(address, target, UNVERIFIED);
      if (found && found !== target) target.set(found);
      queue.spent += SLICE;
      return target;
    },
    program: (address: number, data: Uint8Array) => {
      try {
        region.writeSync(address, data, UNVERIFIED);
      } catch (failure) {
        // The store's own reading decides that.
        if (codeOf(failure) !== "VERIFY") throw failure;
      }
    },
  };
  try {
    Object.defineProperty(region, MEDIUM, { value: medium, configurable: true });
  } catch {
    // A frozen Region still works, for one handle at a time.
  }
  return medium;
}

/** A Region has no clock. Its own promise call gives the event loop a turn when one is due. */
function turnsOf(region: Region): Pick<Clock, "after" | "delay"> {
  return {
    delay: finish,
    after: (_, callback) => {
      let cancelled = false;
      const turn = () => cancelled || callback();
      new Promise((resolve) => resolve(region.read(0, 1))).then(turn, turn);
      return () => void (cancelled = true);
    },
  };
}

function erasingThrough(region: Region, queue: Queue, address: number, length: number): Task {
  let failure: unknown;
  const start = (task: Task) => {
    if (queue.blocking) return region.eraseSync(address, length, UNVERIFIED);
    const settled = () => {
      task.wait = 0;
      queue.pump();
    };
    const failed = (error: unknown) => {
      failure = error;
      settled();
    };
    Promise.resolve(region.erase(address, length, UNVERIFIED)).then(settled, failed);
    task.wait = Infinity;
    return goOn(task, end);
  };
  const end = (task: Task) => {
    // A blocking call came meanwhile. Calls take effect in order, so this one outlasts the erase.
    if (task.woken) region.readSync(address, 1);
    if (failure) throw failure;
  };
  return { step: start, wakeable: true };
}
