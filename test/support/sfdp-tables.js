/** The makers' own SFDP tables, which are not part of the project. SFDP_TABLES names their folder. */

import { readFileSync } from "node:fs";
import { join } from "node:path";

/** Gives the path of a file or folder there, or else skips the test and says why. */
export function tablePath(test, name) {
  const folder = process.env.SFDP_TABLES;
  if (folder) return join(folder, name);
  console.log(`skipped "${test.test.title}": SFDP_TABLES is not set`);
  test.skip();
}

export function makersTable(test, part) {
  const words = readFileSync(tablePath(test, `${part}.hex`), "utf8")
    .trim()
    .split(/\s+/);
  return Uint8Array.from(words, (word) => parseInt(word, 16));
}
