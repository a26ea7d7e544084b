/** What can be checked of the C of spi-nor/moddable/files by reading it. */

import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { inProject } from "../engines/xs-runner.js";

const NATIVE = "targets/moddable/files/native";
const source = (path) => readFileSync(inProject(path), "utf8");
const matches = (text, pattern) => [...new Set(text.match(pattern))].sort();

/** Each may use only those after it. */
const LAYERS = [
  ...["files", "mount", "format", "open-file", "volume"],
  ...["commits", "blocks", "littlefs", "system"],
].map((name) => `spi-nor-${name}`);

/** `texts` has the C file and the header of each layer, in their order. */
function usesUpward(texts) {
  const names = Object.keys(texts);
  return names.flatMap((upper, index) => {
    const defined = matches(texts[upper], /(?<=^\w[\w *]*)\bspiNor\w+(?=\([^;{]*\) \{)/gm);
    const marks = [`"${upper}.h"`, ...defined.map((name) => `\\b${name}\\b`)];
    return names.slice(index + 1).flatMap((lower) => {
      const code = texts[lower].replace(/\/\*.*?\*\//gs, "");
      return matches(code, new RegExp(marks.join("|"), "g")).map((mark) => `${lower}: ${mark}`);
    });
  });
}

describe("the C of files", () => {
  const files = readdirSync(inProject(NATIVE)).filter((name) => /\.[ch]$/.test(name));
  const layerOf = (name) => name.slice(0, -2);
  const textOf = (layer) =>
    files.map((name) => (layerOf(name) === layer ? source(`${NATIVE}/${name}`) : "")).join("");

  it("calls and includes in one direction", () => {
    assert.deepEqual(new Set(files.map(layerOf)), new Set(LAYERS));
    assert.deepEqual(usesUpward(Object.fromEntries(LAYERS.map((it) => [it, textOf(it)]))), []);
  });

  it("would fail that check for a call or an include that points up", () => {
    const upper = "const char *spiNorUp(int a,\n    int b) {\n  return spiNorDown();\n}\n";
    const lower = '#include "upper.h"\nint spiNorDown(void) {\n  return *spiNorUp(1, 2);\n}\n';
    assert.deepEqual(usesUpward({ upper, lower }), ['lower: "upper.h"', "lower: spiNorUp"]);
  });

  it("names the engine at the top only, and takes memory at the bottom only", () => {
    const using = (pattern) => LAYERS.filter((layer) => pattern.test(textOf(layer)));
    assert.deepEqual(using(/\bxs(mc|Machine)/), ["spi-nor-files"]);
    assert.deepEqual(using(/[mc]alloc\(/), ["spi-nor-system"]);
  });

  it("names the functions that the JavaScript calls", () => {
    const [called, defined] = ["littlefs.js", "spi-nor-files.c"].map((name) =>
      matches(source(`${NATIVE}/${name}`), /xs_spi_nor_\w+/g),
    );
    assert.deepEqual(called, defined);
  });

  it("gives its own failures the numbers that the JavaScript has", async () => {
    const outcome = await import("../../dist/lib/targets/moddable/files/outcome.js");
    const inC = [...source(`${NATIVE}/spi-nor-volume.h`).matchAll(/VOLUME_(\w+) = (-\d+)/g)];
    assert.equal(inC.length, 5);
    for (const [, name, number] of inC) assert.equal(outcome[name], +number, name);
  });

  it("agrees with the JavaScript on the size of the buffer between them", () => {
    const [inC, inJs] = [`${NATIVE}/spi-nor-blocks.h`, "targets/moddable/files/flash-port.ts"].map(
      (path) => /TRANSFER_SIZE\D+(\d+)/.exec(source(path))[1],
    );
    assert.equal(inC, inJs);
  });
});
