import { ALL_CHIPS } from "../../chips/all.js";
import type { EmulatedChip } from "../../emulator/index.js";
import { openFlash, type Flash } from "../../index.js";

export const BUS_HZ = 20e6;

/** The driver is not told which chip it has. */
export function connect(chip: EmulatedChip): Promise<Flash> {
  return openFlash({ bus: chip.bus({ hz: BUS_HZ }), clock: chip.clock, chips: ALL_CHIPS });
}

/** Fails unless the demonstration has really gone as it is about to say. */
export function confirm(holds: boolean, claim: string): void {
  if (!holds) throw new Error(`the demonstration failed: it expected that ${claim}`);
}

export function confirmNoBreach({ name, breaches }: EmulatedChip): void {
  confirm(!breaches.length, `the ${name}'s datasheet is kept, but: ${breaches[0]?.message}`);
}
