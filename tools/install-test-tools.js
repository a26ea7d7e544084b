/** Installs the engine and the upload tools that the tests use, unless they are there. */

import { execSync } from "node:child_process";
import { existsSync } from "node:fs";

function install(folder, sign, flags) {
  if (existsSync(`${folder}/node_modules/${sign}`)) return;
  execSync(`npm ci ${flags}`, { cwd: folder, stdio: "inherit" });
}

// Compiling XS takes about a minute.
install("test/xs", "@agoric/xsnap/xsnap-native/xsnap/build/bin", "");
install("test/espruino-tools", "espruino", "--ignore-scripts --omit=optional");
