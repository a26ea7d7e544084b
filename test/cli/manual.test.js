import assert from "node:assert/strict";
import { output, scratch } from "./command.js";
import { blocksOf, writeExampleFiles } from "./manual.js";

describe("cli: the pages of tasks", () => {
  const file = scratch();
  const home = process.cwd();
  afterEach(() => process.chdir(home));

  for (const page of ["getting-data.md", "preparing.md"]) {
    it(`${page} has only commands that work`, async () => {
      await writeExampleFiles(file);
      process.chdir(file("."));
      const lines = blocksOf(page, "sh").join("").trim().split("\n");
      assert.ok(lines.length > 8);
      for (const line of lines) await output(...line.split(" ").slice(1));
    });
  }
});
