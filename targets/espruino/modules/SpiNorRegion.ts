/** What only a Region or a `crc32` of the user's own needs. It has no API: the others load it. */

export { delegating } from "../../../src/region/partition.js";
export { wayThroughCalls } from "../../../src/storage/through-calls.js";
export { usersCrc32 } from "../../../src/storage/store.js";
