/**
 * mcconfig points tsc at the modules' own files, and never reads package.json. So each entry point
 * gets typings beside it, which the manifest's line for the module then finds too.
 */

import { dirname, relative, resolve, sep } from "node:path";

export const typings = {
  name: "typings",
  generateBundle({ dir }, bundle) {
    for (const { isEntry, fileName, facadeModuleId } of Object.values(bundle)) {
      if (!isEntry) continue;
      const path = relative(dirname(resolve(dir, fileName)), facadeModuleId).replaceAll(sep, "/");
      this.emitFile({
        type: "asset",
        fileName: fileName.replace(/\.js$/, ".d.ts"),
        source: `export * from "${path}";\n`,
      });
    }
  },
};
