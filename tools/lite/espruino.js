/** Builds the lite edition's modules, and the kernel's, with the passes of the full edition's build. */

import { createHash } from "node:crypto";
import { lib } from "../entry-points.js";
import { aliasBuiltIns, dropFreezing, inlineConstants } from "../espruino/constants.js";
import { declaredTypes } from "../espruino/declared-types.js";
import { assignHomes } from "../espruino/homes.js";
import { inlineFunctions } from "../espruino/inline.js";
import { internalNames } from "../espruino/internal-names.js";
import { requireOnDemand } from "../espruino/link.js";
import { Minifier } from "../espruino/minify.js";
import { nativeBytes } from "../espruino/native.js";
import { borrowArrayMethods, lowerLoopsWithJumps, lowerNewSyntax } from "../espruino/older.js";
import { Program } from "../espruino/program.js";
import { tokenise } from "../espruino/tokens.js";
import { encloseState, lowerArrowBlocks } from "./closures.js";
import { foldChips } from "./fold.js";
import { markHeat, nestFunctions } from "./heat.js";
import { link } from "./link.js";
import { renameByUse } from "./rename.js";
import { withRawStrings } from "./raw-strings.js";

const LITE = {
  SpiNorLite: "targets/espruino/lite/SpiNorLite.js",
  SpiNorLiteLog: "targets/espruino/lite/SpiNorLiteLog.js",
  SpiNorLiteSettings: "targets/espruino/lite/SpiNorLiteSettings.js",
  SpiNorLiteUsage: "targets/espruino/lite/SpiNorLiteUsage.js",
};
const SOURCES = ["src", "targets/espruino"];
const NATIVE = { SpiNorNative: "targets/espruino/kernel/index.js" };

const LOWERINGS = [
  dropFreezing,
  inlineConstants,
  lowerNewSyntax,
  lowerLoopsWithJumps,
  borrowArrayMethods,
];
const PASSES = [
  (code) => requireOnDemand(code, [], ["SpiNorLiteUsage"]),
  ...LOWERINGS,
  aliasBuiltIns,
  markHeat,
  inlineFunctions,
  (code) => encloseState(code, "ring"),
  (code) => encloseState(code, "table"),
  nestFunctions,
  lowerArrowBlocks,
];

/** The first of the `modules` holds whatever more than one of them uses. */
function bundleOf(modules, passes) {
  const [home] = Object.keys(modules);
  const input = `\0${home}`;
  const plugin = {
    name: "espruino-lite",
    resolveId: (id) => (id === input ? id : null),
    async load(id) {
      if (id !== input) return null;
      const lines = Object.entries(modules).map(async ([module, path]) => {
        const names = Object.keys(await import(lib(path))).map(
          (name) => `${name} as ${module}$${name}`,
        );
        return `export { ${names} } from ${JSON.stringify(lib(path))};`;
      });
      return (await Promise.all(lines)).join("\n");
    },
    async generateBundle(_, files) {
      const [[fileName, chunk]] = Object.entries(files);
      delete files[fileName];
      const code = passes.reduce((text, pass) => pass(text), chunk.code);
      const program = new Program(code);
      const exports = Object.fromEntries(Object.keys(modules).map((name) => [name, {}]));
      for (const [joined, value] of program.exports)
        exports[joined.split("$")[0]][joined.split("$")[1]] = value;
      const release = `v${createHash("sha256").update(code).digest("hex").slice(0, 4)}`;
      const minifier = new Minifier(code, internalNames(SOURCES), declaredTypes(SOURCES));
      for (const module of assignHomes(exports, (users) => users.length > 1 && home)) {
        if (!modules[module.name]) continue;
        const source = renameByUse(
          await minifier.minify(module.name, link(program, module, release)),
        );
        for (const ending of [".min.js", ".js"])
          this.emitFile({ type: "asset", fileName: module.name + ending, source });
        this.emitFile({
          type: "asset",
          fileName: `storage/${module.name}`,
          source: withRawStrings(tokenise(source)),
        });
      }
    },
  };
  return {
    input,
    treeshake: { moduleSideEffects: false },
    plugins: [foldChips, plugin],
    output: { dir: "dist/espruino", format: "es" },
  };
}

const lite = bundleOf(LITE, PASSES);
lite.plugins.unshift(nativeBytes());
export const liteBundles = [lite, bundleOf(NATIVE, [...LOWERINGS, lowerArrowBlocks])];
