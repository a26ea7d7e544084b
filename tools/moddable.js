import { isAbsolute, posix } from "node:path";
import { lib } from "./entry-points.js";
import { foldChips } from "./lite/fold.js";
import { FULL, LITE } from "./moddable-entry-points.js";
import { arrowFunctions } from "./moddable/arrows.js";
import { inlineConstants } from "./moddable/constants.js";
import { withoutDate } from "./moddable/dates.js";
import { singleUseFunctions } from "./moddable/inline.js";
import { chunkManifests } from "./moddable/manifests.js";
import { shortNames } from "./moddable/minify.js";
import { nativeFiles, nativeFunctions } from "./moddable/native.js";
import { typings } from "./moddable/typings.js";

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

/** `folder` takes the edition's own declarations of the C functions. */
const edition = (entries, folder, output) => ({
  input: Object.fromEntries(Object.entries(entries).map(([name, path]) => [name, lib(path)])),
  // Whatever has a bare name comes from the SDK, or from a manifest of this package.
  external: (specifier) => !specifier.startsWith(".") && !isAbsolute(specifier),
  plugins: [
    nativeFunctions(`${folder}/native`),
    foldChips,
    withoutDate,
    inlineConstants,
    bareSpecifiers,
    frozenConstants,
    singleUseFunctions,
    arrowFunctions,
    shortNames,
    chunkManifests,
    typings,
  ],
  output: {
    dir: "dist/moddable",
    format: "es",
    chunkFileNames: `${folder}/[name].js`,
    hoistTransitiveImports: false,
    minifyInternalExports: !process.env.READABLE,
    ...output,
  },
});

/** What the manifests name but no entry point imports. */
const looseFiles = {
  input: ["no-spi", "start"].map((name) => lib(`targets/moddable/modules/${name}.js`)),
  plugins: [nativeFiles],
  output: { dir: "dist/moddable", format: "es", entryFileNames: "modules/[name].js" },
};

export const moddableBundles = [
  edition(FULL, "spi-nor/internal/driver", {
    chunkFileNames,
    // Every app has the driver, and each further module costs ROM.
    manualChunks: { core: [lib("src/index.js")] },
  }),
  edition(LITE, "spi-nor/internal/lite"),
  looseFiles,
].filter(({ input }) => Object.keys(input).length);
