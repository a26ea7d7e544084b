/** Bundles what `tsc -b` left in dist/lib, for the two device runtimes. */

import { posix, resolve } from "node:path";
import { minify } from "terser";
import { CHIPS, ESPRUINO, MODDABLE } from "./tools/entry-points.js";
import { internalNames } from "./tools/internal-names.js";

const lib = (path) => resolve("dist/lib", path);

/** Moddable finds modules by the names in its manifest, not by relative path. */
const moddableSpecifiers = {
  name: "moddable-specifiers",
  renderChunk: (code, chunk) =>
    code.replace(
      /^((?:import|export)\b.*?)'(\.\.?\/.*)\.js';$/gm,
      (_, start, path) => `${start}'${posix.join(posix.dirname(chunk.fileName), path)}';`,
    ),
};

const moddable = {
  input: Object.fromEntries(Object.entries(MODDABLE).map(([name, path]) => [name, lib(path)])),
  external: ["embedded:io/spi", "embedded:io/digital", "time", "timer", "crypt"],
  plugins: [moddableSpecifiers],
  output: {
    dir: "dist/moddable",
    format: "es",
    chunkFileNames: "spi-nor/shared/[name].js",
    hoistTransitiveImports: false,
    minifyInternalExports: false,
  },
};

const nativeBytes = {
  name: "native-bytes",
  resolveId: (source, importer) =>
    importer && resolve(importer, "..", source) === lib("src/bytes.js")
      ? lib("targets/espruino/bytes.js")
      : null,
};

const chipEntries = {
  name: "chip-entries",
  resolveId: (source) => (CHIPS.includes(source) ? source : null),
  load: (name) =>
    CHIPS.includes(name)
      ? `import { ${name} } from ${JSON.stringify(lib("src/chips/index.js"))};
         import { chipModule } from ${JSON.stringify(lib("targets/espruino/modules/chip.js"))};
         export default chipModule(${name});`
      : null,
};

// One cache for all the modules, because the optional ones reach into the driver.
const nameCache = { props: { props: {} } };
const internal = new RegExp(`^(${internalNames(["src", "targets/espruino"]).join("|")})$`);

const minifier = {
  name: "minify",
  async renderChunk(code) {
    delete nameCache.vars;
    const result = await minify(code, {
      ecma: 2020,
      toplevel: true,
      nameCache,
      // Espruino hoists nothing, so declarations must come first in the text.
      compress: { passes: 3, hoist_funs: true, unsafe_arrows: true, pure_getters: true },
      mangle: { properties: { regex: internal, builtins: true } },
    });
    return result.code;
  },
};

const espruino = (name, input) => ({
  input,
  plugins: [chipEntries, nativeBytes, minifier],
  output: {
    file: `dist/espruino/${name}.min.js`,
    format: "cjs",
    exports: "auto",
    strict: false,
    esModule: false,
  },
});

export default [
  moddable,
  ...Object.entries(ESPRUINO).map(([name, path]) => espruino(name, lib(path))),
  ...CHIPS.map((name) => espruino(`SpiNor${name}`, name)),
];
