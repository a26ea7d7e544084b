/** The chip's life between calls: sleeping, waking, recovering from a failure, and closing. */

import { codeOf, fail } from "../common/errors.js";
import type { Owner } from "../jobs/queue.js";
import { finish, type Job, type Task } from "../jobs/task.js";
import { forgetRanges } from "../region/medium.js";
import type { Device } from "./device.js";
import { SLEEP, WAKE, WRITE_DISABLE } from "./opcodes.js";
import { recover } from "./recover.js";

/** @internal */
interface PowerJob extends Job {
  device: Device;
  earlier?: Job[];
  lastSleep?: Job;
}

export function ownerFor(device: Device): Owner {
  return {
    prepare: () => prepare(device),
    // No error path repairs anything itself: the next job starts with a recovery.
    noteFailure: (failure) => {
      const untouched = codeOf(failure) === "PROTECTED" && !device.recovering;
      if (!untouched && device.state !== "closed") device.enter("unsure");
    },
    forget: () => {
      forgetRanges(device);
      if (device.chip && device.state !== "closed") device.enter("unsure");
    },
  };
}

function prepare(device: Device): Task | void {
  if (device.state === "closed") fail("CLOSED", "the flash is closed");
  if (device.state === "unsure") return recover(device, [device.chip], () => device.checkPresent());
  device.command(WAKE, 0);
  settleFor(device, device.chip.wake as number);
  device.enter("ready");
}

function settleFor(device: Device, us: number): void {
  device.clock.delay(us);
  device.queue.spent += us;
}

export function wakeJob(device: Device): Job {
  return { step: () => device.checkPresent(), deferred: true };
}

export function sleepJob(device: Device): PowerJob {
  return { step: enterSleep, deferred: true, asIs: true, device };
}

function enterSleep(job: PowerJob): Task | void {
  const device = job.device;
  if (device.state === "asleep") return;
  if (device.state !== "ready") return prepare(device);
  const time = device.chip.wake || fail("UNSUPPORTED", "the chip cannot sleep");
  device.command(SLEEP, 0);
  device.enter("asleep");
  settleFor(device, time);
}

/** Sleeps whenever no call has come for `us`. */
export function sleepWhenIdle(device: Device, us: number): void {
  const queue = device.queue;
  let cancel: (() => void) | undefined;
  let refused = false;

  const timeIsUp = () => {
    cancel = undefined;
    if (queue.jobs.length) return;
    const job = sleepJob(device);
    // A chip that will not sleep is not tried again. The next call recovers it, or says why not.
    job.caught = () => void (refused = true);
    queue.call(() => job, device).catch(() => {});
  };
  queue.onIdle = () => {
    if (cancel) cancel();
    const awake = device.state === "ready" || device.state === "unsure";
    cancel = awake && !refused ? device.clock.after(us, timeIsUp) : undefined;
    refused = false;
  };
}

export function closeJob(device: Device): PowerJob {
  return { step: close, deferred: true, asIs: true, device };
}

function close(job: PowerJob): Task | void {
  const device = job.device;
  const queue = device.queue;
  const state = device.state;
  if (state === "closed") return;
  // A scan lets later calls go first, but it was still made before this one.
  job.earlier = job.earlier || queue.jobs.concat(queue.aside).filter((other) => other.requeued);
  const unfinished = job.earlier.find((other) => other.top);
  if (unfinished) {
    queue.requeue(job, unfinished.promise);
    return job;
  }
  // The timer of `sleepAfterMs` will not fire any more. A chip that will not sleep is still closed.
  if (queue.onIdle && !job.lastSleep) {
    job.lastSleep = sleepJob(device);
    job.lastSleep.caught = finish;
    return job.lastSleep;
  }

  device.enter("closed");
  try {
    device.clearBus();
    if (state === "ready") device.command(WRITE_DISABLE, 0);
  } finally {
    if (device.bus.close) device.bus.close();
  }
}
