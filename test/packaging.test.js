/** The package as a stranger gets it. All the building happens in a copy of the checkout. */

import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { promisify } from "node:util";

const ROOT = fileURLToPath(new URL("..", import.meta.url));
const { name, version, exports } = JSON.parse(fs.readFileSync(join(ROOT, "package.json"), "utf8"));
const ENTRY_POINTS = Object.keys(exports)
  .filter((path) => !path.endsWith(".json"))
  .map((path) => name + path.slice(1));
/** These need their platform's modules or globals as they load. */
const NOT_FOR_NODE = [
  "spi-nor/moddable",
  "spi-nor/moddable/lite",
  "spi-nor/moddable/files",
  "spi-nor/moddable/update",
  "spi-nor/moddable/verify",
];
const DEVICE_FILES = [
  "dist/espruino/SpiNor.min.js",
  "dist/moddable/spi-nor.js",
  "dist/moddable/spi-nor.d.ts",
  "manifests/lean/driver.json",
  "manifests/parts/native.json",
];
const NOT_SOURCE = /(^|[\\/])(\.git|node_modules|dist)$/;

/** Those of `npm test` or a git hook would point the tools back at the checkout. */
const ENVIRONMENT = Object.fromEntries(
  Object.entries(process.env).filter(([key]) => !/^(npm_config_local_prefix|GIT_.*)$/.test(key)),
);

async function run(cwd, command, ...args) {
  const { stdout } = await promisify(execFile)(command, args, { cwd, env: ENVIRONMENT }).catch(
    (failure) => assert.fail(`${failure.message}\n${failure.stdout}`),
  );
  return stdout;
}

const tool = (command) => join(ROOT, "node_modules/.bin", command);

describe("packaging", function () {
  this.timeout(300e3);
  let folder;
  let tarball;
  const app = (source) => join(folder, `app from ${source}`);

  async function install(source, specifier) {
    fs.mkdirSync(app(source));
    fs.writeFileSync(join(app(source), "package.json"), '{ "type": "module" }');
    await run(app(source), "npm", "install", "--prefer-offline", "--no-audit", specifier);
  }

  before(async () => {
    folder = fs.mkdtempSync(join(tmpdir(), "spi-nor-"));
    const copy = join(folder, "source");
    fs.cpSync(ROOT, copy, { recursive: true, filter: (path) => !NOT_SOURCE.test(path) });
    const author = ["-c", "user.name=Test", "-c", "user.email=test@example.com"];
    await run(copy, "git", "init");
    await run(copy, "git", "add", ".");
    await run(copy, "git", ...author, "commit", "--no-gpg-sign", "--no-verify", "-m", "Snapshot");
    fs.symlinkSync(join(ROOT, "node_modules"), join(copy, "node_modules"), "junction");

    tarball = join(copy, `${name}-${version}.tgz`);
    await Promise.all([
      run(copy, "npm", "pack").then(() => install("npm pack", tarball)),
      install("git", `git+${pathToFileURL(copy)}`),
    ]);
  });

  after(() => fs.rmSync(folder, { recursive: true, force: true }));

  for (const source of ["npm pack", "git"]) {
    it(`runs the demo when installed from ${source}`, async () => {
      const text = await run(app(source), join(app(source), "node_modules/.bin/spi-nor"), "demo");
      assert.equal(text.match(/identical, asleep/g).length, 4);
      assert.match(text, /the image is staged/);
    });

    it(`has the entry points and device builds when installed from ${source}`, async () => {
      const loadable = ENTRY_POINTS.filter((entry) => !NOT_FOR_NODE.includes(entry));
      const script = `for (const entry of ${JSON.stringify(loadable)})
        if (Object.keys(await import(entry)).length) console.log(entry);`;
      const loaded = await run(app(source), process.execPath, "--input-type=module", "-e", script);
      assert.deepEqual(loaded.trim().split("\n"), loadable);
      for (const path of DEVICE_FILES) {
        assert.ok(fs.existsSync(join(app(source), "node_modules", name, path)), path);
      }
    });
  }

  it("needs no install script, and so no compiler, even from git", () => {
    const { packages } = JSON.parse(fs.readFileSync(join(ROOT, "package-lock.json"), "utf8"));
    const scripted = Object.keys(packages).filter(
      (path) => packages[path].hasInstallScript && !packages[path].optional,
    );
    assert.deepEqual(scripted, []);
  });

  it("type-checks in a strict consumer that has no ambient types, and gains none", async () => {
    const platformNames = ["Buffer", "process", "require", "E", "digitalWrite", "trace"];
    const consumer = [
      ...ENTRY_POINTS.map((entry, i) => `export * as entry${i} from "${entry}";`),
      'import { openFlash } from "spi-nor";',
      'import { EmulatedChip } from "spi-nor/emulator";',
      'import { openLog } from "spi-nor/log";',
      'const chip = new EmulatedChip("LE25S161");',
      "const log = await openLog(await openFlash({ bus: chip.bus(), clock: chip.clock }));",
      "export const id: number = await log.append(new Uint8Array(1));",
      'await log.forEach(({ data }) => data.toUpperCase(), { as: "text" });',
      "// @ts-expect-error\nawait log.append({ temp: 21 });",
      ...platformNames.map((global) => `// @ts-expect-error\nvoid ${global};`),
      "// @ts-expect-error\nexport type Leaked = HostBuffer;",
    ];
    const compilerOptions = {
      strict: true,
      noEmit: true,
      module: "NodeNext",
      lib: ["ES2022"],
      types: [],
    };
    const cwd = app("npm pack");
    fs.writeFileSync(join(cwd, "main.ts"), consumer.join("\n"));
    fs.writeFileSync(join(cwd, "tsconfig.json"), JSON.stringify({ compilerOptions }));
    assert.equal(await run(cwd, tool("tsc")), "");
  });

  it("passes publint", async () => {
    assert.match(await run(folder, tool("publint"), "run", tarball, "--strict"), /All good/);
  });

  it("passes Are the Types Wrong as an ES module", async () => {
    const report = await run(folder, tool("attw"), tarball, "--profile", "esm-only");
    for (const entry of ENTRY_POINTS) assert.ok(report.includes(`"${entry}"`), entry);
  });
});
