/** Bundles what `tsc -b` left in dist/lib, for the two device runtimes. */

import { rmSync } from "node:fs";
import { espruinoBundles } from "./tools/espruino/bundles.js";
import { moddableBundle } from "./tools/moddable.js";

for (const folder of ["dist/espruino", "dist/moddable"])
  rmSync(folder, { recursive: true, force: true });

export default [moddableBundle, ...espruinoBundles];
