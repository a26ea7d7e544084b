import { resolve } from "node:path";
import * as chips from "../../dist/lib/src/chips/index.js";
import * as journal from "../../dist/lib/targets/espruino/modules/SpiNorJournal.js";
import * as storage from "../../dist/lib/targets/espruino/modules/SpiNorStorage.js";
import { lib } from "../entry-points.js";
import { ESPRUINO } from "./entry-points.js";
import { createMinifier } from "./minify.js";

const STORAGE_BUNDLE = /Storage|Journal|Log|Settings|Ota|Mcuboot/;

/** Which bundles take which source modules from another bundle, rather than copying them. */
const SHARED = [
  {
    from: "SpiNor",
    users: /Partition/,
    modules: ["common/errors", "region/region", "region/region-calls"],
  },
  {
    from: "SpiNorStorage",
    users: STORAGE_BUNDLE,
    modules: ["common/errors", "storage/header", "storage/runner", "storage/scan"],
  },
  { from: "SpiNorJournal", users: STORAGE_BUNDLE, modules: ["storage/journal"] },
];

/** The parts of a chip's description that the driver itself never reads. */
const DETAILS = [
  "statusWrite",
  "reset",
  "nop",
  "asi",
  "hold",
  "lowPower",
  "wideReads",
  "widePrograms",
  "quadEnable",
  "otp",
  "idReads",
  "uniqueId",
  "sfdp",
];
const DETAILS_PLACE = "__DETAILS__";

const pick = (chip, wanted) =>
  Object.fromEntries(Object.entries(chip).filter(([key]) => wanted(key)));

/** Each optional module gets the details that its code mentions, for all the chips. */
function withDetails(code) {
  const used = (key) => DETAILS.includes(key) && new RegExp(`\\.${key}\\b`).test(code);
  const table = Object.values(chips)
    .map((chip) => [chip.name, pick(chip, used)])
    .filter(([, details]) => Object.keys(details).length);
  return code.replace(DETAILS_PLACE, JSON.stringify(Object.fromEntries(table)));
}

/**
 * A chip's module is its description with `connect` added, and makes itself known to the driver.
 * A typed array takes a sixth of the memory blocks that a plain one does.
 */
function chipModule(chip) {
  const core = JSON.stringify(pick(chip, (key) => !DETAILS.includes(key)))
    .replace(/(?<="areas":)\[.*?\]/, "new Int16Array($&)")
    .replace(/}$/, ", connect: driver.connect }");
  return `const driver = require("SpiNor"); driver.chips.push(module.exports = ${core});`;
}

const minifyDriver = createMinifier(["fail", "checkRange", "RegionCalls"]);
const minifyStorage = createMinifier(Object.keys({ ...storage, ...journal }));

const plugin = (name) => ({
  name: "espruino",
  resolveId(source, importer) {
    if (source in chips) return source;
    const path = importer && resolve(importer, "..", source);
    if (path === lib("src/common/bytes.js")) return lib("targets/espruino/bytes.js");
    const shared = SHARED.find(
      ({ from, users, modules }) =>
        from !== name &&
        users.test(name) &&
        modules.some((module) => lib(`src/${module}.js`) === path),
    );
    return shared ? { id: shared.from, external: true } : null;
  },
  load(id) {
    if (id === lib("src/chips/details.js")) return `export const LEFT_OUT = ${DETAILS_PLACE};`;
    if (!(id in chips)) return null;
    return chipModule(chips[id]);
  },
  renderChunk: (code) =>
    STORAGE_BUNDLE.test(name)
      ? minifyStorage(code, !SHARED.some(({ from }) => from === name))
      : minifyDriver(withDetails(code)),
});

const bundle = (name, input) => ({
  input,
  plugins: [plugin(name)],
  output: {
    file: `dist/espruino/${name}.min.js`,
    format: "cjs",
    exports: "auto",
    strict: false,
    esModule: false,
  },
});

export const espruinoBundles = [
  ...Object.entries(ESPRUINO).map(([name, path]) => bundle(name, lib(path))),
  ...Object.keys(chips).map((name) => bundle(`SpiNor${name}`, name)),
];
