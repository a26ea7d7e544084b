/** Runs a check of every-module.js in xsnap. */

import { board, PINS, plugIn } from "./board.js";
import checks from "./every-module.js";

export async function run(name, chipName) {
  const { chip } = plugIn(chipName, { pico: true });
  const { so, hold, wp, ...wiring } = PINS;
  const result = await checks[name]({ wiring, pins: { so, hold, wp } });
  return { result, breaches: board.chip.breaches, sent: chip.stats.opcodes };
}
