/** What can be checked of spi-nor/moddable/files without the Moddable SDK. */

import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { register } from "node:module";
import { basename } from "node:path";
import { inProject } from "../engines/xs-runner.js";
import { cases } from "./cases/calls.js";

const NATIVE = "targets/moddable/files/native";
const source = (path) => readFileSync(inProject(path), "utf8");
const matches = (text, pattern) => [...new Set(text.match(pattern))].sort();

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

describe("the C and the JavaScript of files", () => {
  it("are all in the manifest", () => {
    const { modules } = JSON.parse(source("manifests/moddable-files.json"));
    const listed = Object.values(modules)
      .flat()
      .map((path) => basename(path));
    const present = readdirSync(inProject(NATIVE)).map((name) => name.split(".")[0]);
    assert.deepEqual(new Set(listed), new Set(present));
  });

  it("name the same functions", () => {
    const [called, defined] = ["littlefs.js", "spi-nor-files.c"].map((name) =>
      matches(source(`${NATIVE}/${name}`), /xs_spi_nor_\w+/g),
    );
    assert.deepEqual(called, defined);
  });

  it("give their own failures the same numbers", async () => {
    const outcome = await import("../../dist/lib/targets/moddable/files/outcome.js");
    const inC = [...source(`${NATIVE}/spi-nor-volume.h`).matchAll(/VOLUME_(\w+) = (-\d+)/g)];
    assert.equal(inC.length, 5);
    for (const [, name, number] of inC) assert.equal(outcome[name], +number, name);
  });

  it("agree on the size of the buffer between them", () => {
    const [inC, inJs] = [`${NATIVE}/spi-nor-blocks.h`, "targets/moddable/files/flash-port.ts"].map(
      (path) => /TRANSFER_SIZE\D+(\d+)/.exec(source(path))[1],
    );
    assert.equal(inC, inJs);
  });
});
