import type { Timing } from "../../chips/chip.js";
import { fail } from "../../common/errors.js";
import type { Pin } from "../../hal/index.js";
import { finish, goOn, type Job, type Task, type TaskOf } from "../../jobs/task.js";
import type { Device } from "../device.js";
import type { Flash } from "../flash.js";
import { polling } from "../waiting.js";
import {
  checkPin,
  deviceOf,
  frameBus,
  install,
  leaving,
  openFrame,
  required,
} from "./extension.js";

/** How often a blocking call looks at the pin. */
const SPIN = 20;

/**
 * A wait for SO to fall. Like the core's waits it reads no clock, so one that jumps does no harm.
 * @internal
 */
interface EdgeWait extends TaskOf<number> {
  device: Device;
  pin: Required<Pin>;
  timing: Timing;
  /** The time that the operation is known to have had. */
  waited: number;
  /** Ends the frame. It is `device.leave` while the frame is open. */
  leave(): void;
  cancelWatch?: () => void;
  cancelLimit?: () => void;
}

/**
 * Waits for programs and erases by the active status interrupt instead of by polling: the chip
 * pulls SO low when it is done. `pin` is an input wired to SO.
 */
export function useAsi(flash: Flash, pin: Pin): void {
  const device = deviceOf(flash);
  required(device, device.chip.asi, "active status interrupt");
  checkPin(pin, "watch", "pin");
  checkPin(pin, "read", "pin");
  if (device.bus.shared) {
    fail("UNSUPPORTED", "ASI keeps the chip selected, so it cannot be used on a shared bus");
  }
  const bus = frameBus(device, "ASI");
  install(device, "useAsi");

  device.waitFor = (timing) => {
    const task: EdgeWait = {
      step: look,
      caught: giveUp,
      wakeable: true,
      device,
      pin: pin as Required<Pin>,
      timing,
      waited: 0,
      leave: leaving(device, () => {
        disarm(task);
        bus.endFrame();
      }),
    };
    return task;
  };
}

function look(task: EdgeWait): Task | void {
  const device = task.device;
  const blocking = device.queue.blocking;
  // Also after a suspension, which ends the frame, and with it the timer of the limit.
  if (device.leave !== task.leave) {
    openFrame(device, new Uint8Array([device.chip.asi as number, 0]), task.leave);
  }
  const inTime = task.waited < task.timing.max;
  if (blocking) disarm(task);
  else if (inTime && !task.cancelWatch) arm(task);

  // Read only after arming, so that an edge cannot fall between the two.
  if (!task.pin.read()) {
    device.clearBus();
    device.operation = undefined;
    return;
  }
  if (!inTime) return goOn(task, finish, lastPolls(task));
  task.wait = blocking ? SPIN : Infinity;
  if (blocking && !task.woken) task.waited += SPIN;
  task.woken = false;
  return task;
}

function arm(task: EdgeWait): void {
  const queue = task.device.queue;
  const job = queue.running as Job;
  const wake = () => {
    // This is a new turn of the event loop.
    if (!queue.running) queue.spent = 0;
    queue.hasten(job);
    queue.pump();
  };
  task.cancelWatch = task.pin.watch(wake);
  // For an edge that is missed.
  task.cancelLimit = task.device.clock.after(task.timing.max - task.waited, () => {
    task.cancelLimit = undefined;
    task.waited = task.timing.max;
    wake();
  });
}

function disarm(task: EdgeWait): void {
  const cancelWatch = task.cancelWatch;
  if (task.cancelLimit) task.cancelLimit();
  task.cancelLimit = task.cancelWatch = undefined;
  if (cancelWatch) cancelWatch();
}

/** The pin may be at fault, so the status register has the last word. */
function lastPolls(task: EdgeWait): Task {
  task.device.clearBus();
  const polls = polling(task.device, task.timing, task.timing.max);
  polls.wait = 0;
  polls.woken = true;
  return polls;
}

function giveUp(task: EdgeWait, failure: unknown): never {
  if (task.device.leave === task.leave) task.device.clearBus();
  throw failure;
}
