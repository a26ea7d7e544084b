import type { EraseCommand, Suspend, Timing } from "../../chips/chip.js";
import { codeOf, fail } from "../../common/errors.js";
import type { Job, Task } from "../../jobs/task.js";
import type { Device } from "../device.js";
import type { Flash } from "../flash.js";
import { READ_STATUS, STATUS_BUSY } from "../opcodes.js";
import type { Polling } from "../waiting.js";
import { deviceOf, install, required } from "./extension.js";

/** The least time that a suspended operation gets to run between two suspensions. */
const LEAST_RUN_TIME = 200;

/** @internal */
interface Suspender {
  device: Device;
  commands: Suspend;
  /** The latest one, which may be over. */
  visit?: Visit;
  /** The operation under way has been suspended before. */
  resumed?: boolean;
}

/**
 * A job (the guest) that runs ahead of the oldest (the host). One task stands before the guest's
 * own and suspends the chip. This one stands after them, and resumes it.
 * @internal
 */
interface Visit extends Task {
  suspender: Suspender;
  guest: Job;
  host: Job;
  /** What the host was waiting for. */
  operation?: Timing;
  suspended?: boolean;
}

/**
 * Lets a read overtake the erase or write in progress by suspending it, unless it depends on an
 * earlier call. Where the chip allows, a write overtakes an erase likewise.
 */
export function useSuspend(flash: Flash): void {
  const device = deviceOf(flash);
  const commands = required(device, device.chip.suspend, "suspend command");
  install(device, "useSuspend");
  const suspender: Suspender = { device, commands };
  device.queue.choose = () => nextJob(suspender);
  if (!commands.hidesId) return;
  device.isPresent = () =>
    !!(suspender.visit && suspender.visit.suspended) && showsSuspended(suspender);
}

function nextJob(suspender: Suspender): Job {
  const queue = suspender.device.queue;
  const host = queue.jobs[0];
  const visit = suspender.visit;
  if (visit && visit.guest.top) {
    // A store is trying again after a bad reading. A recovery would resume the chip under it.
    if (visit.suspended && queue.unready) suspender.device.enter("ready");
    return visit.guest;
  }
  if (visit) {
    // The host gets a step between two guests, so that it always ends.
    if (queue.latest === visit.guest) return host;
    suspender.visit = undefined;
  }
  const operation = suspender.device.operation;
  if (!operation) suspender.resumed = false;
  const guest = queue.jobs.length > 1 && mayPause(suspender, host) && findGuest(suspender, host);
  if (!guest) return host;

  const next: Visit = { step: resumeHost, caught: guestFailed, suspender, guest, host, operation };
  suspender.visit = guest.startedBy = next;
  guest.top = { step: () => suspendHost(next), startedBy: guest.top };
  queue.hasten(host);
  return guest;
}

function mayPause(suspender: Suspender, host: Job): boolean {
  const device = suspender.device;
  if (device.queue.unready || device.recovering) return false;
  if (!host.action || host.action === "read") return false;
  return erasedBytes(device) !== device.chip.size || !!suspender.commands.chipErase;
}

function findGuest(suspender: Suspender, host: Job): Job | undefined {
  const jobs = suspender.device.queue.jobs;
  // A store's erase is a task further down, and has that store's writes still to come.
  const plainErase = erasedBytes(suspender.device) && (host.top as Task).startedBy === host;
  const writes = suspender.commands.program && plainErase;
  const pageSize = suspender.device.chip.pageSize;
  return jobs.find(
    (job, index) =>
      index > 0 &&
      !job.callsBack &&
      (job.action === "read" || (job.action === "write" && writes)) &&
      !jobs.slice(0, index).some((earlier) => dependsOn(job, earlier, host, pageSize)),
  );
}

/** The size of the erase under way, if there is one. */
function erasedBytes(device: Device): number | undefined {
  return device.operation && (device.operation as EraseCommand).size;
}

/** Whether `later` would see or leave anything different if it ran before `earlier`. */
function dependsOn(later: Job, earlier: Job, host: Job, pageSize: number): boolean {
  if (!earlier.action) return true;
  if (earlier.action === "read" && later.action === "read") return false;
  // Changes stay in order for the sake of power cuts. The erase under way is the one exception.
  if (later.action === "write" && earlier.action !== "read" && earlier !== host) return true;
  // A chip hides the whole page that it is programming, not just the bytes.
  const first = Math.floor((earlier.firstByte as number) / pageSize) * pageSize;
  const end = Math.ceil((earlier.endByte as number) / pageSize) * pageSize;
  return (later.firstByte as number) < end && first < (later.endByte as number);
}

function suspendHost(visit: Visit): void {
  const suspender = visit.suspender;
  const device = suspender.device;
  const commands = suspender.commands;
  if (!visit.operation) return;
  if (suspender.resumed) {
    // The whole time, because a clock that is coarse or has been set cannot tell how much is left.
    const runTime = Math.max(commands.interval, LEAST_RUN_TIME);
    pause(device, runTime);
    // The host's own pauses are all cut short, so this is what brings it to its TIMEOUT.
    const wait = visit.host.top as Task & Pick<Polling, "waited">;
    if (wait.wakeable) wait.waited += runTime;
  }
  if (!(device.command(READ_STATUS, 1) & STATUS_BUSY)) return;
  device.command(commands.opcode, 0);
  pause(device, commands.latency);
  const status = device.readStatus();
  if (status & STATUS_BUSY) device.timeOut(status, { typical: 0, max: commands.latency });
  visit.suspended = !!(status & commands.mask);
}

function resumeHost(visit: Visit): void {
  const suspender = visit.suspender;
  const device = suspender.device;
  device.operation = visit.operation;
  if (!visit.suspended) return;
  visit.suspended = false;
  if (!showsSuspended(suspender)) {
    fail("NO_CHIP", "the chip has lost its suspended work: check its power");
  }
  device.command(suspender.commands.resume, 0);
  suspender.resumed = true;
}

function guestFailed(visit: Visit, failure: unknown): never {
  const device = visit.suspender.device;
  const code = codeOf(failure);
  let cause = failure;
  // These are the guest's own affair, and leave the chip as it was.
  let harmless = code === "PROTECTED" || code === "VERIFY" || code === "CORRUPT";
  try {
    if (harmless) resumeHost(visit);
  } catch (another) {
    harmless = false;
    cause = another;
  }
  visit.suspended = false;
  device.enter(harmless ? "ready" : "unsure");
  if (!harmless && visit.host.top) {
    // A suspended chip looks ready, so the host must not go on. The next job resumes the chip.
    device.operation = device.operation || visit.operation;
    device.queue.fail(visit.host, cause);
  }
  throw failure;
}

function showsSuspended(suspender: Suspender): boolean {
  const status = suspender.device.readStatus();
  return !(status & STATUS_BUSY) && !!(status & suspender.commands.mask);
}

function pause(device: Device, us: number): void {
  device.clock.delay(us);
  device.queue.spent += us;
}
