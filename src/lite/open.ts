import { fail } from "../common/errors.js";
import { checkType, optionsOf } from "../common/values.js";
import type { Bus, Clock } from "../hal/index.js";
import type { KernelBus } from "../kernel/kernel.js";
import { HIGHEST_HZ } from "./chips.js";
import type { Device } from "./device.js";
import { openDevice, type ChipOptions, type Flash } from "./flash.js";
import { wireOver } from "./wire.js";

export interface FlashOptions extends ChipOptions {
  bus: Bus;
  clock: Pick<Clock, "delay">;
}

export function openFlash(options: FlashOptions): Flash {
  const { bus, clock } = optionsOf(options);
  if (!bus || !(bus.hz > 0)) fail("ARGUMENT", "give a bus with hz");
  checkType(bus.transfer, "function", "bus.transfer");
  if (!clock) fail("ARGUMENT", "give a clock");
  checkType(clock.delay, "function", "clock.delay");
  if (bus.hz > HIGHEST_HZ) fail("UNSUPPORTED", `the lite edition runs at ${HIGHEST_HZ} Hz at most`);
  const device = { ...wireOver(bus), pauseFor: (us: number) => clock.delay(us) } as Device;
  return openDevice(device, options, (facts) => (bus as KernelBus).nativeKernel?.(facts));
}
