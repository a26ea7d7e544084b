import type { Chip } from "../../../src/chips/chip.js";
import type { Flash } from "../../../src/driver/flash.js";
import { connectWith, type ConnectOptions, type Spi } from "../connect.js";

export { openFlash } from "../../../src/driver/flash.js";
export { clock } from "../clock.js";

// For SpiNorPartition, under names that the build shortens.
export { fail } from "../../../src/common/errors.js";
export { RegionCalls } from "../../../src/region/region-calls.js";
export { checkRange } from "../../../src/region/region.js";

/** Each chip's module adds its chip as it loads. */
export const chips: Chip[] = [];

export function connect(spi: Spi, select: unknown, options?: ConnectOptions): Promise<Flash> {
  return connectWith(chips, spi, select, options || {});
}
