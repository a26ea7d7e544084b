import { openFlash, type Flash } from "../../src/lite/index.js";
import { spiBus, type SpiOptions } from "./bus.js";
import { createClock } from "./clock.js";

export type ConnectOptions = SpiOptions & { size?: number };

/** Opens the SPI port and the chip on it. A failure gives the pins back. */
export function connect(options: ConnectOptions): Flash {
  const bus = spiBus(options ?? {});
  try {
    return openFlash({ ...options, bus, clock: createClock() });
  } catch (failure) {
    bus.close?.();
    throw failure;
  }
}
