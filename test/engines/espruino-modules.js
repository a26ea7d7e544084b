/** The finished Espruino modules. */

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { ON_DEMAND } from "../../tools/espruino/entry-points.js";

export const BUNDLES = fileURLToPath(new URL("../../dist/espruino/", import.meta.url));

export const moduleNames = () =>
  readdirSync(BUNDLES).flatMap((file) => /^(.*)\.min\.js$/.exec(file)?.[1] ?? []);

export const moduleCode = (name) => readFileSync(join(BUNDLES, `${name}.min.js`), "utf8");

/** The code of the modules that `script` requires, directly or not, by name. */
export function modulesFor(script, found = {}) {
  for (const [, name] of script.matchAll(/require\("(SpiNor\w*)"\)/g))
    if (!found[name]) modulesFor((found[name] = moduleCode(name)), found);
  return found;
}

/** The same modules, pretokenised for Storage, less those that are loaded on demand. */
export const storageFilesFor = (script) =>
  Object.fromEntries(
    Object.keys(modulesFor(script))
      .filter((name) => !ON_DEMAND.includes(name))
      .map((name) => [name, readFileSync(join(BUNDLES, "storage", name))]),
  );
