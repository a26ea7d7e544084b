/** What only a log's `timesRise` and `records` need. It has no API: SpiNorLog loads it. */

export { bisecting } from "../../../src/storage/log/bisect.js";
export { iteratorOf } from "../../../src/storage/log/iterator.js";
