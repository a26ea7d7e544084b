/**
 * Puts C in place of JavaScript. Where a module listed here exports a function NAME, and its C
 * file defines `xs_spi_nor_NAME`, the Moddable build drops the one and calls the other.
 */

import { readFileSync } from "node:fs";
import MagicString from "magic-string";
import { lib } from "../entry-points.js";

/** The module that declares all of the C functions. */
export const NATIVE = "spi-nor/internal/driver/native";

const C_FILES = {
  "src/common/bytes.js": "spi-nor-bytes",
  "src/common/text.js": "spi-nor-text",
  "targets/moddable/frames.js": "spi-nor-port",
  "targets/moddable/platform.js": "spi-nor-port",
};

export const C_NAMES = [...new Set(Object.values(C_FILES))];

const source = (name) =>
  readFileSync(new URL(`../../targets/moddable/native/${name}.c`, import.meta.url), "utf8");

const functionsOf = (name) => new Set(source(name).match(/(?<=^void xs_spi_nor_)\w+/gm));

export const nativeFunctions = {
  name: "native-functions",

  transform(code, id) {
    const path = Object.keys(C_FILES).find((each) => lib(each) === id);
    if (!path) return undefined;
    const inC = functionsOf(C_FILES[path]);
    const edited = new MagicString(code);
    for (const { type, declaration, start, end } of this.parse(code).body) {
      const name = type === "ExportNamedDeclaration" && declaration?.id?.name;
      if (!inC.has(name)) continue;
      edited.overwrite(start, end, `import { ${name} } from "${NATIVE}";\nexport { ${name} };`);
    }
    return edited.toString();
  },

  generateBundle() {
    const emit = (fileName, text) => this.emitFile({ type: "asset", fileName, source: text });
    const names = C_NAMES.flatMap((name) => [...functionsOf(name)]);
    // Older SDKs know only this way to name a C function, which no JavaScript tool can parse.
    const declarations = names.map((name) => `export function ${name}() @ "xs_spi_nor_${name}";\n`);
    emit(`${NATIVE}.js`, declarations.join(""));
    for (const name of C_NAMES) emit(`native/${name}.c`, source(name));
  },
};
