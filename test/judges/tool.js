import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

/** Debian keeps flashrom in /usr/sbin, which an ordinary user's PATH lacks. */
const FOLDERS = [...(process.env.PATH ?? "").split(delimiter), "/usr/sbin", "/usr/local/sbin"];

export const pathOf = (tool) => FOLDERS.map((folder) => join(folder, tool)).find(existsSync);

/** A suite that gets the tool's path. Without the tool it is skipped, or in CI it fails. */
export function describeWith(tool, define) {
  const path = pathOf(tool);
  describe(`judge: ${tool}`, () => {
    before(function () {
      if (path) return;
      assert.notEqual(process.env.CI, "true", `${tool} is not installed`);
      console.warn(`\nSkipped: ${tool} is not installed.`);
      this.skip();
    });
    define(path);
  });
}
