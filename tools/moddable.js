import { isAbsolute, posix } from "node:path";
import { lib } from "./entry-points.js";
import { MODDABLE } from "./moddable-entry-points.js";
import { arrowFunctions } from "./moddable/arrows.js";
import { inlineConstants } from "./moddable/constants.js";
import { chunkManifests } from "./moddable/manifests.js";
import { nativeFunctions } from "./moddable/native.js";

/** Moddable finds modules by the names in its manifest, not by relative path. */
const bareSpecifiers = {
  name: "bare-specifiers",
  renderChunk: (code, chunk) =>
    code.replace(
      /^((?:import|export)\b.*?)'(\.\.?\/.*)\.js';$/gm,
      (_, start, path) => `${start}'${posix.join(posix.dirname(chunk.fileName), path)}';`,
    ),
};

/** Preloading keeps only frozen objects wholly in ROM. The second argument is XS's deep freeze. */
const frozenConstants = {
  name: "frozen-constants",
  renderChunk(code) {
    const literals = this.parse(code)
      .body.flatMap((node) => node.declarations ?? [])
      .filter(({ init }) => ["ObjectExpression", "ArrayExpression"].includes(init?.type));
    return code + literals.map(({ id }) => `\nObject.freeze(${id.name}, true);`).join("");
  },
};

/** Apps that list modules one by one take shared code with a wildcard for each of these folders. */
function chunkFileNames({ name, moduleIds }) {
  const isFeature = moduleIds.some((id) => id.startsWith(lib("src/driver")));
  const folder = name === "core" ? "driver" : isFeature ? "features" : "storage";
  return `spi-nor/internal/${folder}/[name].js`;
}

export const moddableBundle = {
  input: Object.fromEntries(Object.entries(MODDABLE).map(([name, path]) => [name, lib(path)])),
  // Whatever has a bare name comes from the SDK, or from a manifest of this package.
  external: (specifier) => !specifier.startsWith(".") && !isAbsolute(specifier),
  plugins: [
    nativeFunctions,
    inlineConstants,
    bareSpecifiers,
    frozenConstants,
    arrowFunctions,
    chunkManifests,
  ],
  output: {
    dir: "dist/moddable",
    format: "es",
    chunkFileNames,
    // Every app has the driver, and each further module costs ROM.
    manualChunks: { core: [lib("src/index.js")] },
    hoistTransitiveImports: false,
    minifyInternalExports: false,
  },
};
