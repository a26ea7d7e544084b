import type { EraseCommand } from "../../chips/chip.js";
import { fail, type FlashError } from "../../common/errors.js";
import type { Step } from "../../jobs/step.js";
import type { Flash } from "../flash.js";
import { READ_STATUS, STATUS_BUSY } from "../opcodes.js";
import type { Job } from "../scheduler.js";
import { attempt, deviceOf, install, required } from "./extension.js";

/** The least time that a suspended operation gets to run between two suspensions. */
const LEAST_RUN_TIME = 200;

/** Whether `later` would see or leave anything different if it ran before `earlier`. */
function dependsOn(later: Job, earlier: Job, host: Job): boolean {
  if (!earlier.action) return true;
  if (earlier.action === "read" && later.action === "read") return false;
  // Changes stay in order for the sake of power cuts. The erase under way is the one exception.
  if (later.action === "write" && earlier.action !== "read" && earlier !== host) return true;
  const range = (job: Job) => job as Required<Job>;
  // A chip hides the whole page that it is programming, not just the bytes.
  const first = range(earlier).firstByte & ~0xff;
  const end = (range(earlier).endByte + 0xff) & ~0xff;
  return range(later).firstByte < end && first < range(later).endByte;
}

/**
 * Lets a read overtake the erase or write in progress (the host) by suspending it, unless it
 * depends on an earlier call. Where the chip allows, a write overtakes an erase likewise.
 */
export function useSuspend(flash: Flash): void {
  const device = deviceOf(flash);
  const suspend = required(device, device.part.suspend, "suspend command");
  const scheduler = device.scheduler;
  const clock = device.timer;
  const checkId = device.checkPresent;
  install(device, "useSuspend");

  let guest: Job | undefined;
  let suspended = false;
  let resumedAt = -Infinity;
  /** The host that has not had a step since a guest went ahead of it. */
  let owed: Job | undefined;

  device.checkPresent = () => {
    const mute = suspended && suspend.hidesId && guest && guest.step;
    const status = mute ? device.readStatus() : 0;
    if (status & STATUS_BUSY || !(status & suspend.mask)) checkId.call(device);
  };

  const admit = (job: Job, host: Job) => {
    const operation = device.operation;
    const work = job.step as Step;
    let suspendedAt = 0;

    const enter = (): Step => {
      if (!operation || !(device.command(READ_STATUS, 1) & STATUS_BUSY)) return work;
      device.command(suspend.opcode);
      suspendedAt = clock.now();
      clock.delay(suspend.latency);
      const status = device.readStatus();
      if (status & STATUS_BUSY) fail("TIMEOUT", "the chip did not suspend");
      suspended = !!(status & suspend.mask);
      return work;
    };
    const resume = () => {
      device.operation = operation;
      if (!suspended || !operation) return;
      device.command(suspend.resume);
      suspended = false;
      resumedAt = clock.now();
      operation.paused = (operation.paused || 0) + resumedAt - suspendedAt;
      if (host.due) host.due += resumedAt - suspendedAt;
    };
    const failed = (failure: FlashError): never => {
      device.operation = operation;
      // A suspended chip looks ready, so the host must not go on. The next job resumes the chip.
      suspended = false;
      host.failure = failure;
      host.step = () => {};
      host.due = 0;
      throw failure;
    };
    const visit = attempt(enter, resume, (failure) => {
      // These two are the guest's own affair, and leave the chip as it was.
      if (failure.code !== "PROTECTED" && failure.code !== "VERIFY") throw failure;
      job.failure = failure;
      resume();
    });

    suspended = false;
    guest = job;
    job.step = attempt(visit, () => {}, failed);
    job.due = operation ? resumedAt + Math.max(suspend.interval, LEAST_RUN_TIME) : 0;
    if (owed === host) return;
    owed = host;
    const hostStep = host.step as Step;
    host.step = () => {
      owed = undefined;
      return hostStep();
    };
  };

  const mayPause = (host: Job) => {
    if (device.unsure || host.failure || !host.action || host.action === "read") return false;
    if (owed === host && (host.due || 0) <= clock.now()) return false;
    const erase = device.operation && (device.operation.timing as EraseCommand);
    return !erase || erase.size !== device.part.size || suspend.chipErase;
  };

  scheduler.choose = () => {
    if (guest && guest.step) return guest;
    const queue = scheduler.queue;
    const host = queue[0];
    if (queue.length < 2 || !mayPause(host)) return host;
    const writes = suspend.program && host.action === "erase";
    const job = queue.find(
      (job, index) =>
        index > 0 &&
        !job.callsBack &&
        (job.action === "read" || (job.action === "write" && writes)) &&
        !queue.slice(0, index).some((earlier) => dependsOn(job, earlier, host)),
    );
    if (job) admit(job, host);
    return job || host;
  };
}
