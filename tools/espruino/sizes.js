import { statSync } from "node:fs";
import * as chips from "../../dist/lib/src/chips/index.js";

export const sizeOf = (...names) =>
  names.reduce((sum, name) => sum + statSync(`dist/espruino/SpiNor${name}.min.js`).size, 0);

/** The modules that are counted together, and the most bytes that they may have. */
export const SIZE_BUDGETS = [
  ...Object.keys(chips).map((name) => [["", name], 8192]),
  [["Log"], 7168],
  [["Settings"], 7168],
  [["Ota"], 7168],
  [["Storage"], 2304],
  [["Journal"], 2560],
];

export const sizeBudgets = {
  name: "size-budgets",
  writeBundle() {
    for (const [names, budget] of SIZE_BUDGETS) {
      const size = sizeOf(...names);
      if (size > budget) this.error(`SpiNor${names.join(" + ")} has ${size} bytes, over ${budget}`);
    }
  },
};
