import { deviceOf } from "../../../src/driver/features/extension.js";
import { withKernel } from "../../../src/driver/features/kernel.js";
import type { Flash } from "../../../src/driver/flash.js";
import type { SpiBus } from "../connect.js";
import type * as Native from "../kernel/index.js";

declare function require(name: "SpiNorNative"): typeof Native;

/** Takes a flash from `connect`. False if the board, the port or the chip does not suit. */
export function useKernel(flash: Flash): boolean {
  const device = deviceOf(flash);
  const bus = device.bus as SpiBus;
  if (bus.spiPort && !device.shortcuts) {
    withKernel(flash, (facts) => require("SpiNorNative").open(bus.spiPort, bus.selectPin, facts));
  }
  return !!device.shortcuts;
}
