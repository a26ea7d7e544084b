/**
 * Builds dist/espruino. Rollup joins all the device code into one program, which is fitted to
 * the interpreter and then cut into modules by who uses what.
 */

import { createHash } from "node:crypto";
import { lib } from "../entry-points.js";
import { chipModules } from "./chips.js";
import { lowerClasses, nameThis } from "./classes.js";
import { dropFreezing, inlineConstants } from "./constants.js";
import { ESPRUINO } from "./entry-points.js";
import { assignHomes } from "./homes.js";
import { link } from "./link.js";
import { Minifier } from "./minify.js";
import { nativeBytes } from "./native.js";
import { borrowArrayMethods, lowerNewSyntax } from "./older.js";
import { Program } from "./program.js";

const WHOLE_PROGRAM = "\0espruino";
const PASSES = [
  dropFreezing,
  inlineConstants,
  lowerNewSyntax,
  borrowArrayMethods,
  nameThis,
  lowerClasses,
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

function cutIntoModules(code) {
  const program = new Program(PASSES.reduce((text, pass) => pass(text), code));
  const exportsByModule = Object.fromEntries(
    Object.keys(ESPRUINO).map((name) => [name, new Map()]),
  );
  for (const [joined, declaration] of program.exports) {
    const [module, name] = joined.split("$");
    exportsByModule[module].set(name, declaration);
  }
  const release = `build_${createHash("sha256").update(code).digest("hex").slice(0, 6)}`;
  return assignHomes(exportsByModule).map((module) => ({
    name: module.name,
    code: link(program, module, release),
  }));
}

const modules = {
  name: "espruino-modules",
  resolveId: (id) => (id === WHOLE_PROGRAM ? id : null),
  load: (id) => (id === WHOLE_PROGRAM ? wholeProgram() : null),
  async generateBundle(_, files) {
    const [[fileName, chunk]] = Object.entries(files);
    delete files[fileName];
    const minifier = new Minifier();
    for (const { name, code } of [...cutIntoModules(chunk.code), ...chipModules()]) {
      const source = await minifier.minify(name, code);
      // The tools look for NAME.min.js at a module URL, and for NAME.js in a modules folder.
      for (const ending of [".min.js", ".js"])
        this.emitFile({ type: "asset", fileName: name + ending, source });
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
