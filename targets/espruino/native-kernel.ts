import type { Facts, Kernel } from "../../src/kernel/kernel.js";
import type { Spi } from "./connect.js";
import type * as Native from "./kernel/index.js";

/** The kernel of SpiNorNative, if the board has that module, suits it, and has the memory for it. */
export function nativeKernel(spi: Spi, select: unknown, facts: Facts): Kernel | undefined {
  try {
    // The upload tools would send along a module whose name stands in a plain call of `require`.
    const requireLate = require as unknown as (name: string) => typeof Native;
    return ["SpiNorNative"].map(requireLate)[0].open(spi, select, facts);
  } catch {
    return undefined;
  }
}
