import { pathToFileURL } from "node:url";
import { lib } from "../entry-points.js";

const CHIPS = lib("src/lite/chips.js");

/** Puts the values that src/lite/chips.ts works out in place of that file, and of all that it imports. */
export const foldChips = {
  name: "fold-chips",
  async load(id) {
    if (id !== CHIPS) return null;
    const values = Object.entries(await import(pathToFileURL(id)));
    return values
      .map(([name, value]) => `export const ${name} = ${JSON.stringify(value)};`)
      .join("\n");
  },
};
