import type { Chip, Flash } from "../../../src/index.js";
import { connectWith, type ConnectOptions, type Spi } from "../connect.js";

export { openFlash } from "../../../src/index.js";
export { clock } from "../clock.js";

/** The chips that `connect` recognises. It adds those whose modules have been loaded. */
export const chips: Chip[] = [];

/** A chip's module cannot announce itself: the upload tools may run it before this one. */
function addLoadedChips(): void {
  for (const name of Modules.getCached()) {
    // eslint-disable-next-line @typescript-eslint/no-require-imports
    const chip = name.includes("SpiNor") && require(name);
    if (chip && chip.erases && !chips.includes(chip)) chips.push(chip);
  }
}

export function connect(spi: Spi, select: unknown, options?: ConnectOptions): Promise<Flash> {
  addLoadedChips();
  return connectWith(chips, spi, select, options || {});
}
