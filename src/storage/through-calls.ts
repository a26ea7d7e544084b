/** How a store reaches a user's Region. */

import { codeOf } from "../common/errors.js";
import { SLICE } from "../common/pace.js";
import type { Clock } from "../hal/index.js";
import { Queue } from "../jobs/queue.js";
import { finish, goOn, type Task } from "../jobs/task.js";
import { forgetRanges, rootOf, type Medium, type Way } from "../region/medium.js";
import { worksInPromises } from "../region/promise-only.js";
import type { Region } from "../region/region.js";
import { awaiting } from "./awaiting.js";
import { Mirror, UNVERIFIED } from "./mirror.js";
import { SECTOR } from "./sizes.js";

/** Where a user's Region keeps its medium, so that all the stores on it share one queue. */
const MEDIUM = "spiNorMedium";

/** @internal */
interface RegionMedium extends Medium {
  region: Region;
  /** The start and the size of each range that has been opened since the last step. */
  opened: [number, number][];
  /** It has been found out whether the Region needs a mirror. */
  isKnown?: boolean;
  /** Takes the place of the Sync calls, if they cannot be used. */
  mirror?: Mirror;
}

export function wayThroughCalls(region: Region): Way {
  const root = rootOf(region);
  const start = (region.offset || 0) - (root.offset || 0);
  const medium = mediumOf(root);
  // Finding out about the Region takes a reading, which waits for a fresh stack.
  medium.opened.push([start, region.size]);
  medium.queue.unready = true;
  medium.queue.idle = false;
  return { medium, start, erasing: (at, length) => erasingThrough(medium, start + at, length) };
}

function mediumOf(region: Region): RegionMedium {
  const known = (region as { [MEDIUM]?: RegionMedium })[MEDIUM];
  // One that is inherited, or copied, belongs to another Region.
  if (known && known.region === region) return known;

  const queue = new Queue(turnsOf(region), {
    prepare: () => prepare(medium),
    noteFailure: finish,
    forget: () => (medium.mirror ? medium.mirror.startOver() : forgetRanges(medium)),
  });
  const medium: RegionMedium = {
    region,
    queue,
    readBytes: SECTOR,
    writeBytes: SECTOR,
    ranges: {},
    opened: [],
    read: (address, into) => {
      const target = typeof into === "number" ? new Uint8Array(into) : into;
      queue.spent += SLICE;
      if (medium.mirror) return medium.mirror.readCopy(address, target);
      const found = region.readSync(address, target, UNVERIFIED);
      if (found && found !== target) target.set(found);
      return target;
    },
    program: (address, data) => {
      if (medium.mirror) return medium.mirror.planWrite(address, data);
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

function prepare(medium: RegionMedium): Task | void {
  const queue = medium.queue;
  if (!medium.isKnown && worksInPromises(medium.region)) useMirror(medium);
  medium.isKnown = true;
  const mirror = medium.mirror;
  for (const range of medium.opened.splice(0)) if (mirror) mirror.cover(range[0], range[1]);
  queue.unready = false;
  return mirror && mirror.catchingUp();
}

function useMirror(medium: RegionMedium): void {
  const mirror = (medium.mirror = new Mirror(medium.region, medium));
  medium.confirming = (writer, store) => mirror.confirmingWrites(writer, store);
  // No call may run outside the queue, where nothing would wait for its writes.
  medium.queue.onIdle = () => void (medium.queue.idle = false);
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

function erasingThrough(medium: RegionMedium, address: number, length: number): Task {
  const region = medium.region;
  const step = (task: Task) => {
    if (medium.mirror) return medium.mirror.planErase(address, length);
    if (medium.queue.blocking) return region.eraseSync(address, length, UNVERIFIED);
    const call = region.erase(address, length, UNVERIFIED);
    // Calls take effect in order, so a reading outlasts the erase.
    const outlast = () => region.readSync(address, 1);
    return goOn(task, finish, awaiting(medium.queue, call, outlast));
  };
  return { step };
}
