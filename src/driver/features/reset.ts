import type { FlashError } from "../../common/errors.js";
import type { Step } from "../../jobs/step.js";
import type { Flash } from "../flash.js";
import { RESET, RESET_ENABLE } from "../opcodes.js";
import { deviceOf, required, run, type ExtendedDevice } from "./extension.js";

function sendReset(device: ExtendedDevice): void {
  // Starts from a known point, even if an earlier attempt was cut off after its first half.
  if (device.part.nop !== undefined && !device.operation) device.command(device.part.nop);
  device.command(RESET_ENABLE);
  device.command(RESET);
  // The reset has undone the chip's start-up modes too.
  device.unsure = true;
}

/** Resets the chip after the calls made so far have finished, so that nothing is lost. */
export function reset(flash: Flash): Promise<void> {
  const device = deviceOf(flash);
  return run(device, () => {
    const recovery = required(device, device.part.reset, "software reset");
    return (): Step => {
      sendReset(device);
      return device.scheduler.wait(
        recovery,
        device.whenAwake(() => {}),
      );
    };
  });
}

/**
 * Stops the chip at once, as when the supply is failing. The page or sector being changed is
 * left undefined, and every unfinished call fails with ABORTED. Only a status write is left to end.
 */
export function emergencyStop(flash: Flash): void {
  const device = deviceOf(flash);
  const scheduler = device.scheduler;
  const chip = device.part;
  const recovery = required(device, chip.reset, "software reset");

  try {
    if (device.operation && device.operation.timing === chip.statusWrite) {
      // Cut short, it could leave any mix of locks. The next call waits for its end instead.
      device.unsure = true;
      if (device.leave) device.leave();
    } else if (!device.asleep && !device.closed) sendReset(device);
  } finally {
    if (device.wpPin) device.wpPin.write(0);
    const aborted = new Error("stopped by an emergency stop") as FlashError;
    aborted.code = "ABORTED";
    // A job that is under this call on the stack ends by itself when its step returns.
    const inCallback = scheduler.stepping;
    if (inCallback) inCallback.failure = aborted;
    for (const job of scheduler.queue.slice()) {
      job.failure = aborted;
      job.step = () => {};
      if (job !== inCallback) scheduler.advance(job);
    }
    scheduler.queue.push({ step: () => {}, due: device.timer.now() + recovery });
    scheduler.pump();
  }
}
