/** What can be checked of spi-nor/moddable/files without the Moddable SDK. */

import assert from "node:assert/strict";
import { register } from "node:module";
import { cases } from "./cases/calls.js";

describe("files, over a stand-in for littlefs", () => {
  let files;
  before(async () => {
    const standIn = JSON.stringify(import.meta.resolve("./littlefs-stand-in.js"));
    const hook = `export const resolve = (name, context, next) =>
      next(name === "spi-nor/internal/littlefs" ? ${standIn} : name, context);`;
    register(`data:text/javascript,${encodeURIComponent(hook)}`);
    files = await import("../../dist/lib/targets/moddable/files/index.js");
  });

  for (const [title, run] of Object.entries(cases)) it(title, () => run(files));

  it("exports two functions and no more", () => {
    assert.deepEqual(Object.keys(files), ["fileStorage", "formatFileStorage"]);
  });
});
