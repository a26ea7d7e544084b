/** The whole of spi-nor/moddable/files, its C included, in XS with the chip emulator. */

import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { scratch } from "../cli/command.js";
import { filesCommands } from "../cli/littlefs-trees.js";
import { inProject } from "../engines/xs-runner.js";
import { callsFor, needLittlefs } from "../support/littlefs.js";
import { filler, SECTOR } from "./cases/support.js";
import { Host, run, script, SDK, sdkAbsent } from "./host.js";

const SUITES = ["calls", "storage", "faults", "power-cuts"];
const suites = await Promise.all(SUITES.map((name) => import(`./cases/${name}.js`)));

function need(context, absent) {
  if (!absent) return;
  console.log(`skipped "${context.test.parent.fullTitle()}": ${absent}`);
  context.skip();
}

describe("files, built with the Moddable SDK", function () {
  this.timeout(600e3);
  let host, buildOutput;
  before(function () {
    need(this, sdkAbsent);
    host = new Host();
    buildOutput = host.build();
  });
  after(() => host?.remove());

  it("builds without a warning, preloaded", () => {
    assert.doesNotMatch(buildOutput, /spi-nor.*warning|warning.*spi-nor/);
  });

  it("takes none of the names of the SDK's own littlefs, so that an app can have both", () => {
    const names = run("nm", ["--extern-only", "--defined-only", host.app]).stdout;
    assert.match(names, / spi_nor_lfs_mount$/m);
    assert.doesNotMatch(names, / lfs_/);
  });

  SUITES.forEach((name, index) => {
    describe(name, () => {
      let code;
      before(async () => (code = await script(inProject(`test/files/cases/${name}.js`))));
      for (const title of Object.keys(suites[index].cases)) {
        it(title, () => {
          host.evaluate(`(async ({ cases, assertNoBreaches }) => {
            await cases[${JSON.stringify(title)}](host);
            assertNoBreaches();
          })(${code})`);
        });
      }
    });
  });

  it("passes the SDK's own tests of embedded:storage/files", async () => {
    const folder = join(SDK, "tests/modules/io/files");
    const tests = readdirSync(folder).filter((name) => !name.includes("FIXTURE"));
    assert.ok(tests.length >= 27, `only ${tests.length} tests were found`);
    const harness = await script(inProject("test/files/host/test262.js"));
    for (const name of tests) {
      const code = `(async ({ prepare, assertNoBreaches }) => {
        await prepare(host);
        ${await script(join(folder, name))};
        assertNoBreaches();
      })(${harness})`;
      assert.doesNotThrow(() => host.evaluate(code), name);
    }
  });

  describe("with images from a computer", () => {
    const SIZE = 64 * SECTOR;
    const sample = (seed) => ({
      [`größe 😀 ${seed}`]: filler(30, seed),
      [`empty${seed}`]: "",
      [`d${seed}/`]: "",
      [`d${seed}/inline`]: filler(500, seed),
      [`d${seed}/long`]: filler(30_000, seed),
      ...Object.fromEntries(Array.from({ length: 30 }, (_, i) => [`f${i}`, filler(200, seed + i)])),
    });
    const both = { ...sample(1), ...sample(2) };
    const { build, list, extract } = filesCommands(scratch());
    let code;

    /** Changes `image` in place. */
    function onDevice(image, additions = {}) {
      const args = JSON.stringify([image.toString("hex"), additions]);
      const { hex, ...outcome } = host.evaluate(`${code}.visit(host, ...${args})`);
      if (hex) image.write(hex, "hex");
      return outcome;
    }

    before(async () => (code = await script(inProject("test/files/cases/images.js"))));

    it("mounts what `files build` made, goes on writing, and counts as `files list`", async () => {
      const image = await build(sample(1), SIZE);
      const { held, usage } = onDevice(image, sample(2));
      assert.deepEqual(held, sample(1));
      assert.deepEqual((await extract(image)).tree, both);
      assert.deepEqual(usage, (await list(image)).usage);
    });

    describe("and the real littlefs", () => {
      const UNLIKE_THE_DEVICE = { progSize: 256 };
      let programs;
      before(function () {
        programs = needLittlefs(this);
      });

      it("writes an image that the other reads and changes", () => {
        for (const other of programs) {
          const image = Buffer.alloc(SIZE, 0xff);
          onDevice(image, sample(1));
          assert.deepEqual(other.read(image, UNLIKE_THE_DEVICE).tree, sample(1));
          other.change(image, callsFor(sample(2)), UNLIKE_THE_DEVICE);
          assert.deepEqual(onDevice(image).held, both);
        }
      });

      it("reads and changes an image that the other made", () => {
        for (const other of programs) {
          const image = other.formatted(SIZE, UNLIKE_THE_DEVICE);
          other.change(image, callsFor(sample(1)), UNLIKE_THE_DEVICE);
          assert.deepEqual(onDevice(image, sample(2)).held, sample(1));
          assert.deepEqual(other.read(image, UNLIKE_THE_DEVICE).tree, both);
        }
      });

      it("refuses disk version 2.1, also where the older block would still mount", function () {
        const newer = { ...UNLIKE_THE_DEVICE, diskVersion: "2.1" };
        const other = programs.find(({ diskVersions }) => diskVersions.includes("2.1"));
        need(this, !other && "LITTLEFS names no program that writes 2.1");
        assert.equal(onDevice(other.formatted(SIZE, newer)).code, "UNSUPPORTED");
        const image = Buffer.alloc(SIZE, 0xff);
        onDevice(image, sample(1));
        other.change(image, [["mkdir", "newer"]], newer);
        assert.match(onDevice(image).message, /disk version 2\.1/);
      });
    });
  });
});
