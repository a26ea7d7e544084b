import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { basename, dirname, join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { referenceRun, SCENARIO } from "./reference.js";
import { env, need, run, SDK } from "./sdk-tools.js";
import { bundle, inProject } from "./xs-runner.js";

describe("the Moddable SDK", function () {
  this.timeout(300e3);
  let folder;
  before(() => (folder = fs.mkdtempSync(join(tmpdir(), "spi-nor-"))));
  after(() => fs.rmSync(folder, { recursive: true }));

  function write(name, text) {
    fs.mkdirSync(dirname(join(folder, name)), { recursive: true });
    fs.writeFileSync(join(folder, name), text);
    return join(folder, name);
  }

  /** A build for the simulator. A warning means that something is not preloaded whole. */
  function build(manifest) {
    const output = run("mcconfig", ["-m", "-p", "lin", "-t", "build", "-o", folder, manifest]);
    assert.doesNotMatch(output, /warning: spi-nor/);
    return join(folder, "bin/lin/mc/release", basename(dirname(manifest)), "mc.so");
  }

  for (const example of fs
    .readdirSync(inProject("examples/moddable"))
    .filter((name) => !name.includes("."))) {
    it(`builds the ${example} example with mcconfig`, function () {
      need(this, "mcconfig");
      assert.ok(fs.existsSync(build(inProject(`examples/moddable/${example}/manifest.json`))));
    });
  }

  it("runs the logger example and the scenario, preloaded, in the simulator", async function () {
    need(this, "mcconfig", "mcsim", "xvfb-run");
    const standIn = (name) => inProject(`test/engines/moddable/${name}.js`);
    const withBoard = (name) =>
      fs
        .readFileSync(standIn(name), "utf8")
        .replace("./board.js", "board")
        .replace("../../support/wire.js", "wire");
    write("app/board.js", await bundle(standIn("board"), { format: "es" }));
    write("app/scenario.js", `${SCENARIO}\nglobalThis.scenario = scenario;`);
    write("app/logger.js", fs.readFileSync(inProject("examples/moddable/logger/main.js")));
    write("app/main.js", fs.readFileSync(standIn("simulator-app")));
    for (const name of ["spi", "digital"]) write(`app/${name}.js`, withBoard(name));
    const manifest = {
      include: [
        "$(MODDABLE)/examples/manifest_base.json",
        "$(MODDABLE)/modules/files/file/manifest.json",
        inProject("manifest.json"),
      ],
      config: { report: join(folder, "report.txt") },
      creation: { static: 0, chunk: { initial: 2 ** 22 }, heap: { initial: 2 ** 16 }, stack: 4096 },
      strip: [],
      modules: {
        "*": [
          "./main",
          "./board",
          "./scenario",
          "./logger",
          inProject("test/support/wire"),
          inProject("examples/moddable/wiring"),
        ],
        "embedded:io/spi": "./spi",
        "embedded:io/digital": "./digital",
      },
    };
    const app = build(write("app/manifest.json", JSON.stringify(manifest)));

    fs.mkdirSync(join(folder, ".config"));
    const options = { env: { ...env, HOME: folder }, detached: true, stdio: "ignore" };
    const simulator = spawn("xvfb-run", ["-a", "mcsim", app], options);
    const report = () => fs.readFileSync(manifest.config.report, { encoding: "utf8", flag: "a+" });
    for (let i = 0; i < 300 && !/RESULT .*\n/.test(report()); i++) await setTimeout(200);
    process.kill(-simulator.pid);
    const output = report();
    assert.match(output, /start 1 on the TH25D-20LA\s+2\d degrees/);
    const { results } = await referenceRun("LE25S161");
    assert.deepEqual(JSON.parse(/RESULT (.*)/.exec(output)[1]), { results, breaches: [] });
  });

  it("passes the SDK's own tests of embedded:storage/flash and key-value", async function () {
    need(this, "xst");
    const harness = await bundle(inProject("test/engines/moddable/test262.js"), { format: "es" });
    write("harness.js", harness);
    let count = 0;
    for (const suite of ["flash", "storage"]) {
      const source = join(SDK, "tests/modules/io", suite);
      const files = fs.readdirSync(source);
      const fixture = files.find((file) => /fixture/i.test(file));
      const modules = {
        "embedded:storage/flash": write("absent.js", "export default undefined;"),
        "embedded:storage/key-value": join(folder, "absent.js"),
        // One test spells its fixture in lower case.
        [`./${fixture.toLowerCase()}`]: join(source, fixture),
      };
      for (const file of files.filter((name) => name !== fixture)) {
        write("test.js", await bundle(join(source, file), { format: "es", modules }));
        const main = write(
          "main.js",
          `import "./harness.js"; await import("./test.js"); print("passed");`,
        );
        assert.match(run("xst", ["-m", main]), /^passed/, `${suite}/${file}`);
        count++;
      }
    }
    assert.ok(count >= 19, `only ${count} tests were found`);
  });
});
