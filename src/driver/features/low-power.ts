import { fail } from "../../common/errors.js";
import type { Flash } from "../flash.js";
import { COMMAND_CHOICE, deviceOf, install, required } from "./extension.js";

/**
 * Keeps to the chip's low-power commands: 03h for reads, and its low-power page program if it
 * has one. That lowers the peak current; docs/figures.md shows what it does to the energy.
 */
export function useLowPower(flash: Flash): void {
  const device = deviceOf(flash);
  const chip = device.chip;
  const lowPower = required(device, chip.lowPower, "low-power commands");
  if (device.bus.hz > chip.slowReadHz) {
    fail("UNSUPPORTED", `the low-power read needs a bus rate of ${chip.slowReadHz} Hz or less`);
  }
  install(device, COMMAND_CHOICE);
  device.programWith(lowPower.program || chip.program);
}
