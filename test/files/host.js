/** Builds host/ with the Moddable SDK, and runs scripts in it. */

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { rollup } from "rollup";
import { inProject } from "../engines/xs-runner.js";

export const SDK = process.env.MODDABLE;
const TOOLS = `${SDK}/build/bin/lin/release`;
const PRELOADED = {
  "spi-nor": "preloaded.driver",
  "spi-nor/chips": "preloaded.chips",
  "spi-nor/log": "preloaded.log",
  "spi-nor/settings": "preloaded.settings",
  "embedded:storage/files": "storageFiles",
};

const BUNDLED = {
  "spi-nor/emulator": inProject("dist/lib/src/emulator/index.js"),
  "node:assert/strict": inProject("test/files/host/assert.js"),
};

export const sdkAbsent = !SDK
  ? "MODDABLE is not set"
  : !existsSync(`${TOOLS}/mcconfig`) && `${TOOLS}/mcconfig was not found`;

export function run(command, args, input) {
  const PATH = [process.env.PATH, TOOLS].join(delimiter);
  const env = {
    ...process.env,
    PATH,
    CC: `cc -include ${inProject("test/files/host/watchdog.h")}`,
  };
  // Otherwise the C library counts some freed memory as in use.
  env.GLIBC_TUNABLES = "glibc.malloc.tcache_count=0";
  const limits = { maxBuffer: 2 ** 26, timeout: 500e3 };
  const done = spawnSync(command, args, { env, input, encoding: "utf8", ...limits });
  assert.equal(done.status, 0, `${command}: ${done.signal ?? ""} ${done.stdout}${done.stderr}`);
  return done;
}

/** A script whose value is the exports of the module `entry`. */
export async function script(entry) {
  const build = await rollup({
    input: entry,
    external: Object.keys(PRELOADED),
    plugins: [{ name: "bundled", resolveId: (id) => BUNDLED[id] }],
    treeshake: false,
  });
  const { output } = await build.generate({ format: "iife", name: "exported", globals: PRELOADED });
  return `(() => { var exported; ${output[0].code}; return exported; })()`;
}

export class Host {
  /** SPI_NOR_FILES_BUILD names a folder in which the build is kept between runs. */
  constructor(kept = process.env.SPI_NOR_FILES_BUILD) {
    this.kept = kept;
    this.folder = kept ?? mkdtempSync(join(tmpdir(), "spi-nor-"));
    mkdirSync(this.folder, { recursive: true });
  }

  /** Gives what the tools printed. */
  build() {
    const manifest = inProject("test/files/host/manifest.json");
    const made = run("mcconfig", ["-m", "-p", "lin", "-t", "build", "-o", this.folder, manifest]);
    const glib = run("pkg-config", ["--cflags", "--libs", "glib-2.0"]).stdout.trim().split(/\s+/);
    const source = inProject("test/files/host/launcher.c");
    const screen = `-I${SDK}/build/simulators/modules`;
    run("cc", [source, screen, ...glib, "-ldl", "-o", join(this.folder, "launcher")]);
    return made.stdout + made.stderr;
  }

  get app() {
    return join(this.folder, "bin/lin/mc/release/host/mc.so");
  }

  /** The value of `code`, once awaited, by way of JSON. */
  evaluate(code) {
    const { result, error } = JSON.parse(
      run(join(this.folder, "launcher"), [this.app], code).stdout,
    );
    if (error) assert.fail(error);
    return result;
  }

  remove() {
    if (!this.kept) rmSync(this.folder, { recursive: true });
  }
}
