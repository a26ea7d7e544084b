/**
 * Puts C in place of JavaScript. Where a module listed here exports a function NAME, and a file in
 * targets/moddable/native defines `xs_spi_nor_NAME`, the Moddable build drops the one and calls
 * the other.
 */

import { readdirSync, readFileSync } from "node:fs";
import MagicString from "magic-string";
import { lib } from "../entry-points.js";

/** The module that declares the full edition's C functions. */
export const NATIVE = "spi-nor/internal/driver/native";

const WITH_C = [
  "src/common/bytes.js",
  "src/common/text.js",
  "src/common/values.js",
  "src/storage/log/batch.js",
  "src/storage/settings/entries.js",
  "targets/moddable/dates.js",
  "targets/moddable/frames.js",
  "targets/moddable/platform.js",
];

const FOLDER = new URL("../../targets/moddable/native/", import.meta.url);
const source = (file) => readFileSync(new URL(file, FOLDER), "utf8");

const cFunctions = () =>
  new Set(readdirSync(FOLDER).flatMap((file) => source(file).match(/(?<=^void xs_spi_nor_)\w+/gm)));

/** Declares in `module` those that the bundle uses. The C linker drops the rest. */
export const nativeFunctions = (module) => ({
  name: "native-functions",

  transform(code, id) {
    if (!WITH_C.some((path) => lib(path) === id)) return undefined;
    const inC = cFunctions();
    const edited = new MagicString(code);
    for (const { type, declaration, start, end } of this.parse(code).body) {
      const name = type === "ExportNamedDeclaration" && declaration?.id?.name;
      if (!name || !inC.has(name)) continue;
      edited.overwrite(start, end, `import { ${name} } from "${module}";\nexport { ${name} };`);
    }
    return edited.toString();
  },

  generateBundle(_, bundle) {
    const used = Object.values(bundle).flatMap((chunk) => chunk.importedBindings?.[module] ?? []);
    // Older SDKs know only this way to name a C function, which no JavaScript tool can parse.
    const declare = (name) => `export function ${name}() @ "xs_spi_nor_${name}";\n`;
    const text = [...new Set(used)].map(declare).join("");
    this.emitFile({ type: "asset", fileName: `${module}.js`, source: text });
  },
});

export const nativeFiles = {
  name: "native-files",
  generateBundle() {
    for (const file of readdirSync(FOLDER)) {
      this.emitFile({ type: "asset", fileName: `native/${file}`, source: source(file) });
    }
    for (const file of ["spi-nor-kernel.c", "spi-nor-kernel.h"]) {
      const text = readFileSync(new URL(`../../src/kernel/${file}`, import.meta.url), "utf8");
      this.emitFile({ type: "asset", fileName: `native/${file}`, source: text });
    }
  },
};
