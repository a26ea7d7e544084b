/** What mcconfig makes of the manifests, for each platform. No C is compiled here. */

import assert from "node:assert/strict";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { FULL, LITE } from "../../tools/moddable-entry-points.js";
import { manifestName } from "../../tools/moddable/manifests.js";
import { skipFor } from "./built.js";
import { env, need, run } from "./sdk-tools.js";
import { inProject } from "./xs-runner.js";

const ENTRIES = Object.keys({ ...FULL, ...LITE });
const LEAN = ENTRIES.map((entry) => inProject(`manifests/lean/${manifestName(entry)}`)).filter(
  (path) => fs.existsSync(path),
);

describe("mcconfig", function () {
  this.timeout(120e3);
  let folder;
  beforeEach(() => (folder = fs.mkdtempSync(join(tmpdir(), "spi-nor-"))));
  afterEach(() => fs.rmSync(folder, { recursive: true }));

  /** Gives a function that finds a file of what it has written. */
  function configure(platform, include, modules = {}) {
    const manifest = join(folder, "manifest.json");
    const base = "$(MODDABLE)/examples/manifest_base.json";
    fs.writeFileSync(manifest, JSON.stringify({ include: [base, ...include], modules }));
    // It wants the makers' SDKs named, though it reads nothing of them.
    const options = { env: { ...env, ESP_BASE: folder, ZEPHYR_BASE: folder } };
    const printed = run(
      "mcconfig",
      ["-p", platform, "-t", "build", "-o", folder, manifest],
      options,
    );
    assert.doesNotMatch(printed, /warning|error/i);
    const files = fs.readdirSync(folder, { recursive: true });
    return (name) =>
      join(
        folder,
        files.find((path) => path.endsWith(`/${name}`)),
      );
  }

  for (const platform of ["pico", "nrf52/dk", "esp", "esp32", "esp32/esp32c3"]) {
    it(`takes SPI and the pins, and no other io, from the lean manifests for ${platform}`, function () {
      need(this, "mcconfig");
      const makefile = fs.readFileSync(configure(platform, LEAN)("makefile"), "utf8");
      const io = new Set(makefile.match(/(?<=modules\/io\/)\w+(?=\/\S*\.(c|js)\b)/g));
      assert.deepEqual([...io].sort(), ["common", "digital", "spi"]);
      for (const file of ["modSPI.c", "modGPIO.c", "spi-nor-port.c"]) {
        assert.ok(makefile.includes(`/${file}`), file);
      }
    });
  }

  it("gives a lean app on Zephyr a module in place of SPI, and leaves others their own", function () {
    need(this, "mcconfig");
    const hasStandIn = (manifest) => {
      const found = configure("zephyr/nrf52840dk", [inProject(manifest)]);
      return fs.readFileSync(found("manifest_flat.json"), "utf8").includes("no-spi");
    };
    assert.deepEqual(["manifests/lean/driver.json", "manifest_driver.json"].map(hasStandIn), [
      true,
      false,
    ]);
  });

  const EVERY_IMPORT = ENTRIES.map((entry, i) => `export * as entry${i} from "${entry}";`);
  const SOURCES = {
    lean: [LEAN, EVERY_IMPORT.join("\n")],
    others: [[inProject("manifest.json")], ""],
  };

  for (const [kind, [include, more]] of Object.entries(SOURCES)) {
    it(`finds the typings for a main.ts, with the SDK's own settings (${kind})`, function () {
      need(this, "mcconfig", "tsc");
      if (/Version [1-5]\./.test(run("tsc", ["-v"]))) skipFor(this, "the SDK needs TypeScript 6");
      const main = fs.readFileSync(inProject("test/engines/moddable/typescript/main.ts"), "utf8");
      fs.writeFileSync(join(folder, "main.ts"), main + more);
      const io = "$(MODDABLE)/modules/io/manifest.json";
      const found = configure("pico", [io, ...include], { "*": "./main" });
      assert.equal(run("tsc", ["-p", found("main-tsconfig.json")]), "");
    });
  }
});
