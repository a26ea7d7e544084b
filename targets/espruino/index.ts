import { ALL_CHIPS } from "../../src/chips/all.js";
import type { Flash } from "../../src/driver/flash.js";
import { connectWith, type ConnectOptions, type Spi } from "./connect.js";
import { withFrames } from "./frames.js";

export { clock } from "./clock.js";
export { gpio } from "./gpio.js";
export { sha256 } from "./hash.js";
export { installApp } from "./install.js";
export type { ConnectOptions, Spi };

export function crc32(bytes: Uint8Array): number {
  return E.CRC32(bytes);
}

/** Opens whichever built-in chip is on `spi`, with chip select on the pin `select`. */
export function connect(spi: Spi, select: unknown, options?: ConnectOptions): Promise<Flash> {
  return connectWith(ALL_CHIPS, spi, select, options || {}).then(withFrames);
}
