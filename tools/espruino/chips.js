import * as exported from "../../dist/lib/src/chips/index.js";
import { LEGACY_CHIPS } from "../../dist/lib/src/chips/legacy.js";
import { DRIVER } from "./entry-points.js";

const CHIPS = [
  ...Object.entries(exported).filter(([, chip]) => chip.erases),
  ...LEGACY_CHIPS.map((chip) => [chip.name, chip]),
];

/** A field longer than this takes more memory blocks than a getter does. */
const LONG_FIELD = 32;

/**
 * A chip's module is its description with `connect` added. A typed array takes a sixth of the
 * memory blocks that a plain one does, and what the driver never reads is made when asked for.
 */
function chipModule(chip, driverCode) {
  const fields = Object.entries(JSON.parse(JSON.stringify(chip))).map(([key, value]) => {
    const code = JSON.stringify(value).replace(/(?<="areas":)\[.*?\]/, "new Int16Array($&)");
    const isLazy = code.length > LONG_FIELD && !new RegExp(`\\.${key}\\b`).test(driverCode);
    return isLazy ? `get ${key}() { return ${code}; }` : `${key}: ${code}`;
  });
  const connect = `(spi, select, options) => require("${DRIVER}").connect(spi, select, options)`;
  return `module.exports = { ${fields}, connect: ${connect} };`;
}

export const chipModules = (driverCode) =>
  CHIPS.map(([name, chip]) => ({ name: DRIVER + name, code: chipModule(chip, driverCode) }));
