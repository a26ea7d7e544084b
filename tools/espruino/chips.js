import * as exported from "../../dist/lib/src/chips/index.js";
import { LEGACY_CHIPS } from "../../dist/lib/src/chips/legacy.js";
import { DRIVER } from "./entry-points.js";

const CHIPS = [
  ...Object.entries(exported).filter(([, chip]) => chip.erases),
  ...LEGACY_CHIPS.map((chip) => [chip.name, chip]),
];

/**
 * A chip's module is its description with `connect` added.
 * A typed array takes a sixth of the memory blocks that a plain one does.
 */
function chipModule(chip) {
  const fields = JSON.stringify(chip)
    .replace(/(?<="areas":)\[.*?\]/, "new Int16Array($&)")
    .slice(1, -1);
  const connect = `(spi, select, options) => require("${DRIVER}").connect(spi, select, options)`;
  return `module.exports = { ${fields}, connect: ${connect} };`;
}

export const chipModules = () =>
  CHIPS.map(([name, chip]) => ({ name: DRIVER + name, code: chipModule(chip) }));
