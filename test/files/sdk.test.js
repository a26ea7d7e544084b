/** The whole of spi-nor/moddable/files, its C included, in XS with the chip emulator. */

import assert from "node:assert/strict";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { inProject } from "../engines/xs-runner.js";
import { LITTLEFS, littlefsArguments } from "../support/littlefs.js";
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

  it("builds without a warning, preloaded, beside the SDK's own littlefs", () => {
    assert.doesNotMatch(buildOutput, /spi-nor.*warning|warning.*spi-nor/);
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

  describe("with an independent littlefs", () => {
    const BLOCKS = 48;
    const sample = (seed) => ({
      [`größe 😀 ${seed}`]: filler(30, seed),
      [`empty${seed}`]: "",
      [`d${seed}/`]: "",
      [`d${seed}/inline`]: filler(500, seed),
      [`d${seed}/long`]: filler(30_000, seed),
      ...Object.fromEntries(Array.from({ length: 30 }, (_, i) => [`f${i}`, filler(200, seed + i)])),
    });
    let image, code;

    const tool = (args, input) =>
      run(join(host.folder, "image-tool"), [image, ...args], input).stdout;
    const putAll = (files) =>
      Object.entries(files).forEach(([path, text]) => tool(["put", path], text));
    const list = () =>
      Object.fromEntries(
        [...tool(["list"]).matchAll(/^(.*)\t(.*)$/gm)].map((line) => line.slice(1)),
      );

    function onDevice(additions = {}) {
      const args = JSON.stringify([readFileSync(image, "hex"), additions]);
      const { hex, ...outcome } = host.evaluate(`${code}.visit(host, ...${args})`);
      if (hex) writeFileSync(image, hex, "hex");
      return outcome;
    }

    before(async function () {
      need(this, !LITTLEFS && "LITTLEFS is not set");
      const source = inProject("test/files/image-tool.c");
      run("cc", [source, ...littlefsArguments(), "-o", join(host.folder, "image-tool")]);
      image = join(host.folder, "image.bin");
      code = await script(inProject("test/files/cases/images.js"));
    });

    it("writes an image that the other reads and changes", () => {
      writeFileSync(image, Buffer.alloc(BLOCKS * SECTOR, 0xff));
      onDevice(sample(1));
      assert.deepEqual(list(), sample(1));
      putAll(sample(2));
      assert.deepEqual(onDevice().held, { ...sample(1), ...sample(2) });
    });

    it("reads and changes an image that the other made", () => {
      tool(["format", "2.0", BLOCKS]);
      putAll(sample(1));
      assert.deepEqual(onDevice(sample(2)).held, sample(1));
      assert.deepEqual(list(), { ...sample(1), ...sample(2) });
    });

    it("refuses disk version 2.1, also where the older block would still mount", () => {
      tool(["format", "2.1", BLOCKS]);
      assert.equal(onDevice().code, "UNSUPPORTED");
      writeFileSync(image, Buffer.alloc(BLOCKS * SECTOR, 0xff));
      onDevice(sample(1));
      tool(["upgrade"]);
      assert.match(onDevice().message, /disk version 2\.1/);
    });
  });
});
