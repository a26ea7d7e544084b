/** What the log, the settings and the updates share. It has no API of its own. */

export { fail } from "../../../src/common/errors.js";
export { checkVacant, openHeader, viewOf } from "../../../src/storage/header.js";
export { checkRegion, Runner } from "../../../src/storage/runner.js";
export { recordCrc, scan } from "../../../src/storage/scan.js";
