import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { inProject } from "../xs-runner.js";
import { findFirmware } from "./firmware.js";

describe("finding Pico firmware", () => {
  const sum = createHash("sha256")
    .update(readFileSync(inProject("LICENSE")))
    .digest("hex");
  let folder;
  before(() => {
    folder = mkdtempSync(join(tmpdir(), "spi-nor-"));
    for (const name of ["bootrom.bin", "an-app.elf"]) writeFileSync(join(folder, name), "empty");
  });
  after(() => rmSync(folder, { recursive: true }));

  function findWith(sums) {
    writeFileSync(join(folder, "an-app.sha256"), sums);
    return findFirmware("an/app", folder);
  }

  it("names the file that is missing", () => {
    assert.match(findFirmware("another/app", folder).absent, /another-app.elf was not found/);
  });

  it("passes over firmware whose sources have changed, gone or are not listed", () => {
    assert.match(findWith(`${sum}  LICENSE\n${sum}  README.md\n`).absent, /README.md has changed/);
    assert.match(findWith(`${sum}  gone.js\n`).absent, /gone.js has changed/);
    assert.match(findWith("").absent, /lists no sources/);
  });

  it("goes on to load firmware whose sources are today's", () => {
    assert.throws(() => findWith(`\ufeff${sum} *LICENSE\r\n`), /not a 32-bit ELF file/);
  });
});
