/** Runs Espruino's own command line tool as far as the code that it would send to a board. */

import { execFile, spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { BUNDLES, storageFilesFor } from "./espruino-modules.js";

const toolOf = (name) =>
  fileURLToPath(
    new URL(`../espruino-tools/node_modules/${name}/bin/espruino-cli.js`, import.meta.url),
  );

/** The tool would fetch the board's description, and any module that it misses, from the web. */
const BOARD = {
  VERSION_MAJOR: 2,
  VERSION_MINOR: 29,
  info: { builtin_modules: ["Storage", "crypto"] },
};
const OFFLINE = ["--board", "board.json", "--config", "BOARD_JSON_URL=", "--config", "MODULE_URL="];

const fromUrl = () => ["--config", `MODULE_URL=${BUNDLES}`];

/**
 * The ways in which docs/espruino.md has the modules reach a board. 0.1.61 is the last tool known
 * to find a modules folder, and it minifies what it finds there as the Web IDE does.
 */
export const ROUTES = {
  "a modules folder": {
    tool: "espruino-0.1.61",
    prepare(folder) {
      fs.cpSync(BUNDLES, join(folder, "modules"), { recursive: true });
      return [];
    },
  },
  "a module URL": { tool: "espruino", prepare: fromUrl },
  "files in Storage": {
    tool: "espruino",
    prepare: (_, code) =>
      Object.keys(storageFilesFor(code)).flatMap((name) => [
        "--storage",
        `${name}:${BUNDLES}storage/${name}`,
      ]),
  },
};

/** Runs the tool by `run(cwd)` in a folder with these files. Gives its `code` and its `complaints`. */
async function inFolder(files, run) {
  const cwd = fs.mkdtempSync(join(tmpdir(), "spi-nor-"));
  try {
    for (const [path, text] of Object.entries({ ...files, "board.json": JSON.stringify(BOARD) })) {
      fs.mkdirSync(dirname(join(cwd, path)), { recursive: true });
      fs.writeFileSync(join(cwd, path), text);
    }
    const { stderr } = await run(cwd);
    return { code: fs.readFileSync(join(cwd, "sent.js"), "latin1"), complaints: stderr };
  } finally {
    fs.rmSync(cwd, { recursive: true });
  }
}

/** Gives the `code` to send, and the tool's `complaints`. Without a route, no modules go. */
export function upload(code, route, ...more) {
  const { tool, prepare } = ROUTES[route] ?? { tool: "espruino", prepare: () => [] };
  return inFolder({ "app.js": code }, (cwd) => {
    const options = [...OFFLINE, ...prepare(cwd, code), ...more, "-o", "sent.js", "app.js"];
    return promisify(execFile)(process.execPath, [toolOf(tool), ...options], { cwd });
  });
}

/** Runs a shell command of the manual beside `files` and the modules. Gives the code to send. */
export async function runCommand(command, files) {
  const tool = `espruino() { "${process.execPath}" "${toolOf("espruino")}" ${OFFLINE.join(" ")} -o sent.js "$@"; }`;
  const { code } = await inFolder(files, (cwd) => {
    fs.symlinkSync(join(BUNDLES, ".."), join(cwd, "dist"));
    return promisify(execFile)("sh", ["-c", `${tool}\n${command}`], { cwd });
  });
  return code;
}

/** The keystrokes that the tool makes of code, so that the console runs only whole statements. */
export function keystrokesOf(code) {
  const script = `require(${JSON.stringify(join(toolOf("espruino"), "../../index.js"))}).init(() => {
    const code = require("node:fs").readFileSync(0, "latin1");
    process.stderr.write(Espruino.Core.CodeWriter.reformatCode(code), "latin1");
  });`;
  // The tool fills its standard output with a log.
  return spawnSync(process.execPath, ["-e", script], { input: code, encoding: "latin1" }).stderr;
}
