/** What only a log's `usage` and `count` need. It has no API: SpiNorLog loads it. */

export { countOf, usageOf } from "../../../src/storage/log/usage.js";
