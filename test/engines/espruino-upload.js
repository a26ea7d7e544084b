/** Runs Espruino's own command line tool as far as the code that it would send to a board. */

import { execFile, spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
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

/** Gives the `code` to send, and the tool's `complaints`. Without a route, no modules go. */
export async function upload(code, route, ...more) {
  const { tool, prepare } = ROUTES[route] ?? { tool: "espruino", prepare: () => [] };
  const cwd = fs.mkdtempSync(join(tmpdir(), "spi-nor-"));
  try {
    fs.writeFileSync(join(cwd, "app.js"), code);
    fs.writeFileSync(join(cwd, "board.json"), JSON.stringify(BOARD));
    const options = [...OFFLINE, ...prepare(cwd, code), ...more, "-o", "sent.js", "app.js"];
    const { stderr } = await promisify(execFile)(process.execPath, [toolOf(tool), ...options], {
      cwd,
    });
    return { code: fs.readFileSync(join(cwd, "sent.js"), "latin1"), complaints: stderr };
  } finally {
    fs.rmSync(cwd, { recursive: true });
  }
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
