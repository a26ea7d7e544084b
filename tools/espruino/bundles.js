/**
 * Builds dist/espruino. Rollup joins all the device code into one program, which is fitted to
 * the interpreter and then cut into modules by who uses what.
 */

import { createHash } from "node:crypto";
import { lib } from "../entry-points.js";
import { shareOnShelves, shareStrings } from "./abbreviate.js";
import { chipModules } from "./chips.js";
import {
  dropEmptyPrototypes,
  freeMethods,
  lowerClasses,
  nameThis,
  presetFields,
} from "./classes.js";
import { aliasBuiltIns, dropFreezing, inlineConstants } from "./constants.js";
import { declaredTypes } from "./declared-types.js";
import { byModule, DRIVER, ESPRUINO, ON_DEMAND, ON_REQUEST } from "./entry-points.js";
import { assignHomes } from "./homes.js";
import { inlineFunctions } from "./inline.js";
import { internalNames } from "./internal-names.js";
import { link, requireOnDemand } from "./link.js";
import { Minifier } from "./minify.js";
import { nativeBytes } from "./native.js";
import { borrowArrayMethods, lowerLoopsWithJumps, lowerNewSyntax } from "./older.js";
import { profile } from "./profile.js";
import { Program } from "./program.js";
import { shelveRareFunctions } from "./shelves.js";
import { tokenise } from "./tokens.js";

const WHOLE_PROGRAM = "\0espruino";
const SOURCES = ["src", "targets/espruino"];
const PASSES = [
  dropFreezing,
  inlineConstants,
  lowerNewSyntax,
  lowerLoopsWithJumps,
  borrowArrayMethods,
  nameThis,
  lowerClasses,
  aliasBuiltIns,
];

/** Exports every module's API, under names such as SpiNorLog$openLog. */
async function wholeProgram() {
  const lines = [];
  for (const [module, path] of Object.entries(ESPRUINO)) {
    const names = Object.keys(await import(lib(path))).map(
      (name) => `${name} as ${module}$${name}`,
    );
    lines.push(`export { ${names} } from ${JSON.stringify(lib(path))};`);
  }
  return lines.join("\n");
}

function analyse(code) {
  const program = new Program(code);
  return { program, modules: assignHomes(byModule(program.exports)) };
}

async function optimise(code, internal) {
  const fitted = freeMethods(
    PASSES.reduce((text, pass) => pass(text), requireOnDemand(code, ON_DEMAND, ON_REQUEST)),
    internal,
  );
  const first = await profile(fitted);
  const inlined = inlineFunctions(presetFields(first.code, first.missingFields));
  const { program, modules } = analyse((await profile(dropEmptyPrototypes(inlined))).code);
  return shareStrings(shareOnShelves(shelveRareFunctions(program, modules)));
}

function cutIntoModules(code) {
  const { program, modules } = analyse(code);
  const release = `v${createHash("sha256").update(code).digest("hex").slice(0, 4)}`;
  return modules.map((module) => ({ name: module.name, code: link(program, module, release) }));
}

const modules = {
  name: "espruino-modules",
  resolveId: (id) => (id === WHOLE_PROGRAM ? id : null),
  load: (id) => (id === WHOLE_PROGRAM ? wholeProgram() : null),
  async generateBundle(_, files) {
    const [[fileName, chunk]] = Object.entries(files);
    delete files[fileName];
    const exported = chunk.exports.map((name) => name.split("$")[1]);
    const internal = internalNames(SOURCES).filter((name) => !exported.includes(name));
    const optimised = await optimise(chunk.code, internal);
    const minifier = new Minifier(optimised, internal, declaredTypes(SOURCES));
    const cut = cutIntoModules(optimised);
    const driver = cut.find(({ name }) => name === DRIVER);
    for (const { name, code } of [...cut, ...chipModules(driver.code)]) {
      const source = await minifier.minify(name, code);
      // The tools look for NAME.min.js at a module URL, and for NAME.js in a modules folder.
      for (const ending of [".min.js", ".js"])
        this.emitFile({ type: "asset", fileName: name + ending, source });
      this.emitFile({ type: "asset", fileName: `storage/${name}`, source: tokenise(source) });
    }
    this.emitFile({
      type: "asset",
      fileName: "names.json",
      source: JSON.stringify(minifier.names),
    });
  },
};

export const espruinoBundles = [
  {
    input: WHOLE_PROGRAM,
    plugins: [nativeBytes(), modules],
    output: { dir: "dist/espruino", format: "es" },
  },
];
