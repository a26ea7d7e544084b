/**
 * Writes dist/moddable/manifests: for each entry point, the modules that it needs and no others.
 * The manifests that apps include, in manifests/, add what the SDK must supply.
 */

/** The platforms that have `embedded:io/spi`. Elsewhere, preloading its users would fail. */
const BOARDS = ["esp", "esp32", "nrf52", "pico"];

/** "spi-nor/moddable/storage" has "moddable-storage.json". */
export const manifestName = (entry) =>
  `${entry === "spi-nor" ? entry : entry.slice("spi-nor/".length).replaceAll("/", "-")}.json`;

/** The specifiers of a module and of all that it imports, from the bundle or not. */
function importsBehind(name, bundle) {
  const found = new Set([name]);
  for (const each of found) {
    for (const file of bundle[`${each}.js`]?.imports ?? []) found.add(file.replace(/\.js$/, ""));
  }
  return [...found];
}

function manifestOf(entry, bundle) {
  const specifiers = importsBehind(entry, bundle).filter((name) => `${name}.js` in bundle);
  const usesSpi = (name) => importsBehind(name, bundle).includes("embedded:io/spi");
  const onBoards = { preload: specifiers.filter(usesSpi) };
  return {
    modules: Object.fromEntries(specifiers.map((name) => [name, `../${name}`])),
    // A chunk that is preloaded only by being imported keeps its start-up code in ROM.
    preload: specifiers.filter((name) => !usesSpi(name)),
    ...(usesSpi(entry) && {
      platforms: Object.fromEntries(BOARDS.map((platform) => [platform, onBoards])),
    }),
  };
}

export const chunkManifests = {
  name: "chunk-manifests",
  generateBundle(_, bundle) {
    for (const { name } of Object.values(bundle).filter(({ isEntry }) => isEntry)) {
      this.emitFile({
        type: "asset",
        fileName: `manifests/${manifestName(name)}`,
        source: `${JSON.stringify(manifestOf(name, bundle), undefined, 2)}\n`,
      });
    }
  },
};
