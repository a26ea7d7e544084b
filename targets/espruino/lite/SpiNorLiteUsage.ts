/** What only the `usage` and `count` of a log need. It has no API: SpiNorLiteLog loads it. */

export { countOf, usageOf } from "../../../src/lite/log/usage.js";
