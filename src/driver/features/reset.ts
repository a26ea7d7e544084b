import { coded } from "../../common/errors.js";
import { finish, goOn, type Job } from "../../jobs/task.js";
import type { Device } from "../device.js";
import type { Flash } from "../flash.js";
import { RESET, RESET_ENABLE } from "../opcodes.js";
import { endContinuousRead } from "../recover.js";
import { deviceOf, required, run } from "./extension.js";

/** Resets the chip after the calls made so far have finished, so that nothing is lost. */
export function reset(flash: Flash): Promise<void> {
  const device = deviceOf(flash);
  return run(device, (): Job => {
    required(device, device.chip.reset, "software reset");
    return {
      step: (job) => {
        sendReset(device);
        // The queue recovers the chip before this last step.
        return goOn(job, finish);
      },
    };
  });
}

/**
 * Stops the chip at once, as when the supply is failing. The page or sector being changed is
 * left undefined, and every unfinished call fails with ABORTED. Only a status write is left to end.
 */
export function emergencyStop(flash: Flash): void {
  const device = deviceOf(flash);
  required(device, device.chip.reset, "software reset");
  try {
    if (device.state === "ready" || device.state === "unsure") stopChip(device);
  } finally {
    device.queue.abort(coded("ABORTED", "stopped by an emergency stop"));
    device.queue.pump();
  }
}

function stopChip(device: Device): void {
  const inDoubt = device.state === "unsure" || device.recovering;
  device.enter("unsure");
  device.clearBus();
  // Cut short, a status write could leave any mix of locks. The next call waits for its end.
  if (device.operation === device.chip.statusWrite) return;
  if (inDoubt) {
    // With nothing to stop, leave alone a chip that may be asleep or just reset.
    if (!device.operation) return;
    if (device.deafFor) device.clock.delay(device.deafFor);
    endContinuousRead(device);
  }
  sendReset(device);
}

function sendReset(device: Device): void {
  const chip = device.chip;
  // A reset undoes the start-up modes too. A frame that fails may still have reached the chip.
  device.enter("unsure");
  device.deafFor = chip.reset;
  // Starts from a known point, even if an earlier attempt was cut off after its first half.
  if (chip.nop !== undefined && !device.operation) device.command(chip.nop, 0);
  device.command(RESET_ENABLE, 0);
  device.command(RESET, 0);
  device.operation = undefined;
}
