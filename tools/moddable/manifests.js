/**
 * Writes dist/moddable/manifests: for each entry point, the chunks that it needs and no others.
 * The manifests that apps include, in manifests/, add what the SDK must supply.
 */

/** "spi-nor/moddable/storage" has "moddable-storage.json". */
export const manifestName = (entry) =>
  `${entry === "spi-nor" ? entry : entry.slice("spi-nor/".length).replaceAll("/", "-")}.json`;

function chunksBehind(fileName, bundle, found = new Set()) {
  if (bundle[fileName]?.type !== "chunk" || found.has(fileName)) return found;
  found.add(fileName);
  for (const imported of bundle[fileName].imports) chunksBehind(imported, bundle, found);
  return found;
}

export const chunkManifests = {
  name: "chunk-manifests",
  generateBundle(_, bundle) {
    for (const { name, fileName } of Object.values(bundle).filter(({ isEntry }) => isEntry)) {
      const specifiers = [...chunksBehind(fileName, bundle)].map((file) => file.slice(0, -3));
      const modules = Object.fromEntries(specifiers.map((each) => [each, `../${each}`]));
      // A chunk that is preloaded only by being imported keeps its start-up code in ROM.
      this.emitFile({
        type: "asset",
        fileName: `manifests/${manifestName(name)}`,
        source: `${JSON.stringify({ modules, preload: specifiers }, undefined, 2)}\n`,
      });
    }
  },
};
