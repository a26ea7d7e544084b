/** Reads the manifests as mcconfig does, so that a missing module is found without the SDK. */

import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { MODDABLE } from "../../tools/moddable-entry-points.js";
import { manifestName } from "../../tools/moddable/manifests.js";
import { inProject } from "./xs-runner.js";

const DRIVER = ["spi-nor", "spi-nor/chips", "spi-nor/moddable"];
const OPTIONAL = Object.keys(MODDABLE).filter((entry) => !DRIVER.includes(entry));
/** What manifest.json had in the first release, when apps were told to copy its lines. */
const RELEASED = `protection otp identity asi suspend reset stream low-power lanes soft-spi sfdp
  log settings ota mcuboot moddable/storage moddable/update`
  .split(/\s+/)
  .map((name) => `spi-nor/${name}`);

const list = (value) => [value ?? []].flat();
const ours = (paths) => list(paths).filter((path) => !path.startsWith("$("));

/** Gives the file of each module, and the names to preload. */
function merge(manifest, folder, app = { modules: new Map(), preload: [] }) {
  for (const path of ours(manifest.include)) readManifest(resolve(folder, path), app);
  for (const [name, paths] of Object.entries(manifest.modules ?? {})) {
    for (const path of ours(paths).map((each) => resolve(folder, each))) {
      if (path.endsWith("*")) {
        for (const file of readdirSync(dirname(path))) {
          app.modules.set(name.replace("*", file.replace(/\.js$/, "")), join(dirname(path), file));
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

  for (const entry of OPTIONAL) {
    it(`manifests/${manifestName(entry)} adds ${entry}, and nothing that it does not load`, () => {
      const app = readManifest(inProject(`manifests/${manifestName(entry)}`));
      assertPreloads([...DRIVER, entry], app);
      const loaded = loadedBy([entry], app);
      const base = driver().modules;
      const spare = [...app.modules.keys()].filter(
        (name) => name.startsWith("spi-nor") && !loaded.has(name) && !base.has(name),
      );
      assert.deepEqual(spare, []);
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

  it("allow an await at the top of the main module", () => {
    const { defines } = JSON.parse(readFileSync(inProject("manifest_driver.json")));
    assert.equal(defines.main.async, 1);
  });

  it("leave the SDK's microseconds module, which does not compile there, out of a Pico build", () => {
    const { include, platforms } = JSON.parse(readFileSync(inProject("manifest_driver.json")));
    assert.doesNotMatch(JSON.stringify([include, platforms.pico]), /microseconds/);
  });
});
