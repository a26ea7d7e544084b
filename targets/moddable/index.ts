import { ALL_CHIPS } from "../../src/chips/all.js";
import { withKernel } from "../../src/driver/features/kernel.js";
import type { Flash } from "../../src/driver/flash.js";
import { openFlash, type FlashOptions } from "../../src/driver/open.js";
import { spiBus, type SpiOptions } from "./bus.js";
import { createClock } from "./clock.js";

export { gpio } from "./gpio.js";
export { createClock };

export type ConnectOptions = SpiOptions & Omit<FlashOptions, "bus" | "clock">;

/** Opens the SPI port and whichever built-in chip is on it. A failure gives the pins back. */
export async function connect(options: ConnectOptions): Promise<Flash> {
  const bus = spiBus(options ?? {});
  try {
    return withKernel(await openFlash({ chips: ALL_CHIPS, ...options, bus, clock: createClock() }));
  } catch (failure) {
    bus.close?.();
    throw failure;
  }
}
