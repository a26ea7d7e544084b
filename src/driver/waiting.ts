/** Waits that are too long to block for. */

import type { Timing } from "../chips/chip.js";
import type { Task, TaskOf } from "../jobs/task.js";
import type { Device } from "./device.js";
import { READ_STATUS, STATUS_BUSY } from "./opcodes.js";
import { nextPause } from "./timing.js";

/** @internal */
export interface Polling extends TaskOf<number> {
  device: Device;
  timing: Timing;
  /** The sum of the pauses that ran their full length. */
  waited: number;
  pause: number;
}

/** Waits for the operation that has just been started. Its result is the status, if known. */
export function awaitReady(device: Device, timing: Timing): TaskOf<number> {
  device.operation = timing;
  return device.waitFor ? device.waitFor(timing) : polling(device, timing, 0);
}

/** Polls until the chip is ready, which it has had `waited` µs to become. */
export function polling(device: Device, timing: Timing, waited: number): TaskOf<number> {
  const task: Polling = { step: poll, wakeable: true, device, timing, waited, pause: 0 };
  return pauseFor(task, nextPause(timing, waited));
}

function pauseFor(task: Polling, us: number): Polling {
  const tick = task.device.clock.resolution;
  task.wait = task.pause = Math.ceil(us / tick) * tick;
  task.woken = false;
  return task;
}

function poll(task: Polling): Task | void {
  const device = task.device;
  const status = device.command(READ_STATUS, 1);
  if (!(status & STATUS_BUSY)) {
    device.operation = undefined;
    task.result = status;
    return;
  }
  if (!task.woken) task.waited += task.pause;
  // The first timer may have fired up to a tick early.
  if (task.waited >= task.timing.max + device.clock.resolution) device.timeOut(status, task.timing);
  return pauseFor(task, nextPause(task.timing, task.waited || 1));
}
