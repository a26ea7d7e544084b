import type { Chip } from "../../../src/chips/chip.js";

/** A chip's module is the chip's description, with `connect` added. */
export function chipModule(chip: Chip): Chip {
  const driver = require("SpiNor");
  driver.chips.push(chip);
  return Object.assign(chip, { connect: driver.connect });
}
