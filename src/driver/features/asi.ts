import { fail } from "../../common/errors.js";
import type { Pin } from "../../hal/index.js";
import type { Step } from "../../jobs/step.js";
import type { Operation } from "../device.js";
import type { Flash } from "../flash.js";
import type { Job } from "../scheduler.js";
import { deviceOf, frameBus, install, required } from "./extension.js";

/** How often a blocking call looks at the pin. */
const SPIN = 20;

/**
 * Waits for programs and erases by the active status interrupt instead of by polling: the chip
 * pulls SO low when it is done. `pin` is an input wired to SO.
 */
export function useAsi(flash: Flash, pin: Pin): void {
  const device = deviceOf(flash);
  const opcode = required(device, device.part.asi, "active status interrupt");
  if (!pin || !pin.watch) fail("ARGUMENT", "ASI needs a pin that can be watched");
  if (device.wire.shared) {
    fail("UNSUPPORTED", "ASI keeps the chip selected, so it cannot be used on a shared bus");
  }
  const watched = pin as Required<Pin>;
  const bus = frameBus(device, "ASI");
  const clock = device.timer;
  const scheduler = device.scheduler;
  const poll = device.awaitReady;
  install(device, "useAsi");

  device.awaitReady = (timing, next) => {
    if (device.unsure) return poll.call(device, timing, next);
    const job = scheduler.stepping as Job;
    const operation: Operation = (device.operation = { timing, waited: 0 });
    const started = clock.now();
    let cancels: (() => void)[] = [];

    const disarm = () => {
      for (const cancel of cancels) cancel();
      cancels = [];
    };
    const leave = () => {
      device.leave = undefined;
      job.due = 0;
      disarm();
      bus.endFrame();
    };
    const wake = () => {
      job.due = 0;
      scheduler.pump();
    };

    const check = (): Step => {
      const left = started + timing.max + (operation.paused || 0) - clock.now();
      disarm();
      if (device.leave !== leave) bus.beginFrame(new Uint8Array([opcode, 0]));
      device.leave = leave;
      try {
        if (!scheduler.blocking && left > 0) {
          cancels.push(watched.watch(wake));
          // For an edge that is missed.
          cancels.push(clock.after(left, () => (cancels.pop(), wake())));
        }
        // Read only after arming, so that an edge cannot fall between the two.
        if (watched.read() && left > 0) {
          if (scheduler.blocking) return scheduler.wait(SPIN, check);
          return scheduler.wait(Infinity, check);
        }
      } catch (failure) {
        leave();
        throw failure;
      }
      leave();
      if (left > 0) {
        device.operation = undefined;
        return next;
      }
      // The pin may be at fault, so the status register has the last word.
      const lastPoll = poll.call(device, { typical: 0, max: timing.max }, next);
      (device.operation as Operation).waited = Infinity;
      return lastPoll;
    };
    return check();
  };
}
