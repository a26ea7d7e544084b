/** Reads the manifests as mcconfig does, so that a missing module is found without the SDK. */

import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { FULL, LITE } from "../../tools/moddable-entry-points.js";
import { manifestName } from "../../tools/moddable/manifests.js";
import { inProject } from "./xs-runner.js";

const DRIVER = ["spi-nor", "spi-nor/chips", "spi-nor/moddable"];
const OPTIONAL = Object.keys(FULL).filter((entry) => !DRIVER.includes(entry));
/** What manifest.json had in the first release, when apps were told to copy its lines. */
const RELEASED = `protection otp identity asi suspend reset stream low-power lanes soft-spi sfdp
  log settings ota mcuboot moddable/storage moddable/update`
  .split(/\s+/)
  .map((name) => `spi-nor/${name}`);
const WITH_OWN_MANIFEST = RELEASED.concat(
  ["chips/legacy", "moddable/files", "moddable/verify"].map((name) => `spi-nor/${name}`),
);
const ALL_OF_IO = "$(MODDABLE)/modules/io/manifest.json";

const list = (value) => [value ?? []].flat();
const ours = (paths) => list(paths).filter((path) => !path.startsWith("$("));

/** Gives the file of each module, the names to preload, the SDK's manifests and the defines. */
function merge(manifest, folder, app = { modules: new Map(), preload: [], sdk: [], defines: {} }) {
  app.sdk.push(...list(manifest.include).filter((path) => path.startsWith("$(")));
  Object.assign(app.defines, manifest.defines);
  for (const path of ours(manifest.include)) readManifest(resolve(folder, path), app);
  for (const [name, paths] of Object.entries(manifest.modules ?? {})) {
    for (const path of ours(paths).map((each) => resolve(folder, each))) {
      if (path.endsWith("*")) {
        for (const file of readdirSync(dirname(path))) {
          if (!file.endsWith(".js") || !join(dirname(path), file).startsWith(path.slice(0, -1)))
            continue;
          app.modules.set(name.replace("*", file.slice(0, -3)), join(dirname(path), file));
        }
      } else {
        assert.ok(existsSync(`${path}.js`) || existsSync(`${path}.c`), `${path} does not exist`);
        app.modules.set(name, `${path}.js`);
      }
    }
  }
  app.preload.push(...list(manifest.preload), ...list(manifest.platforms?.pico?.preload));
  return app;
}

const readManifest = (path, app) => merge(JSON.parse(readFileSync(path)), dirname(path), app);

/** The modules of this package that `entries` load. Each must be in the app. */
function loadedBy(entries, { modules }) {
  const loaded = new Set(entries);
  for (const name of loaded) {
    assert.ok(modules.has(name), `${name} is missing`);
    const code = readFileSync(modules.get(name), "utf8");
    for (const [, imported] of code.matchAll(/^(?:import|export)\b.*'(spi-nor.*)';$/gm)) {
      loaded.add(imported);
    }
  }
  return loaded;
}

function assertPreloads(entries, app) {
  loadedBy(entries, app);
  assert.deepEqual(
    entries.filter((entry) => !app.preload.includes(entry)),
    [],
  );
}

describe("the Moddable manifests", () => {
  const driver = () => readManifest(inProject("manifest_driver.json"));

  it("manifest_driver.json has the driver", () => assertPreloads(DRIVER, driver()));

  it("manifest.json has all that it had when released", () => {
    assertPreloads([...DRIVER, ...RELEASED], readManifest(inProject("manifest.json")));
  });

  function assertHasOnly(entries, app) {
    assertPreloads(entries, app);
    const loaded = loadedBy(entries, app);
    const spare = [...app.modules.keys()].filter(
      (name) => /^spi-nor\//.test(name) && !loaded.has(name),
    );
    assert.deepEqual(spare, []);
  }

  const lean = (name) => readManifest(inProject(`manifests/lean/${name}`));

  it("manifests/lean/driver.json has the driver alone", () => {
    assertHasOnly(DRIVER, lean("driver.json"));
  });

  for (const entry of OPTIONAL) {
    it(`manifests/lean/${manifestName(entry)} adds ${entry}, and nothing that it does not load`, () => {
      const app = lean(manifestName(entry));
      const alsoGiven = entry === "spi-nor/moddable/verify" ? ["spi-nor/moddable/update"] : [];
      assertHasOnly([...DRIVER, entry, ...alsoGiven], app);
      assert.ok(!app.sdk.includes(ALL_OF_IO));
      assert.deepEqual(app.defines, {});
    });
  }

  it("manifests/lean/lite.json has the lite edition, and none of the full one", () => {
    assertHasOnly(Object.keys(LITE), lean("lite.json"));
  });

  for (const entry of WITH_OWN_MANIFEST) {
    it(`manifests/${manifestName(entry)} gives all that it gave when released`, () => {
      const app = readManifest(inProject(`manifests/${manifestName(entry)}`));
      assertPreloads([...DRIVER, entry], app);
      assert.ok(app.sdk.includes(ALL_OF_IO));
      assert.deepEqual(app.defines, { main: { async: 1 } });
    });
  }

  it("still serve an app that copied a module's line and the two wildcards", () => {
    for (const entry of RELEASED) {
      const names = [entry, "spi-nor/internal/features/*", "spi-nor/internal/storage/*"];
      const modules = Object.fromEntries(names.map((name) => [name, `./dist/moddable/${name}`]));
      const manifest = { include: "./manifest_driver.json", modules, preload: entry };
      assertPreloads([entry], merge(manifest, inProject("")));
    }
  });

  it("are those of the example that the firmware runs, in the manual's first app", () => {
    const read = (path) => readFileSync(inProject(path), "utf8");
    const [manifest, main] = ["json", "js"].map(
      (kind) => new RegExp(`^\`\`\`${kind}\n(.*?)^\`\`\``, "ms").exec(read("docs/moddable.md"))[1],
    );
    const names = (text) =>
      JSON.parse(text).include.map((path) => path.split("/").slice(-2).join());
    assert.deepEqual(
      names(read("examples/moddable/first/manifest.json")).slice(0, 2),
      names(manifest),
    );
    const body = (code) => code.slice(code.indexOf("export")).replace(/connect\(.*\)/, "");
    assert.equal(body(read("examples/moddable/first/main.js")), body(main));
  });

  it("leave the SDK's microseconds module, which does not compile there, out of a Pico build", () => {
    const { include, platforms } = JSON.parse(
      readFileSync(inProject("manifests/parts/native.json")),
    );
    assert.doesNotMatch(JSON.stringify([include, platforms.pico]), /microseconds/);
  });
});
