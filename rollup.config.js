/**
 * Bundles what `tsc -b` left in dist/lib, for the two device runtimes.
 * `rollup -c --environment ONLY:moddable` or `ONLY:espruino` makes just one of them.
 */

import { rmSync } from "node:fs";
import { espruinoBundles } from "./tools/espruino/bundles.js";
import { liteBundles } from "./tools/lite/espruino.js";
import { moddableBundles } from "./tools/moddable.js";

const BUNDLES = { moddable: moddableBundles, espruino: [...espruinoBundles, ...liteBundles] };
const runtimes = process.env.ONLY ? [process.env.ONLY] : Object.keys(BUNDLES);

for (const runtime of runtimes) rmSync(`dist/${runtime}`, { recursive: true, force: true });

export default runtimes.flatMap((runtime) => BUNDLES[runtime]);
