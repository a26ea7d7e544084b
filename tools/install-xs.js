/** Installs the XS engine of the tests, unless it is there. Compiling it takes about a minute. */

import { execSync } from "node:child_process";
import { existsSync } from "node:fs";

if (!existsSync("test/xs/node_modules/@agoric/xsnap/xsnap-native/xsnap/build/bin")) {
  execSync("npm ci", { cwd: "test/xs", stdio: "inherit" });
}
