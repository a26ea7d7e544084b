import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join, posix } from "node:path";
import { fileURLToPath } from "node:url";
import ts from "typescript";

const ROOT = fileURLToPath(new URL("..", import.meta.url));

/** The project's own files that `text` names, in imports and exports, those of types included. */
function importsOf(file, text) {
  return ts
    .preProcessFile(text)
    .importedFiles.filter(({ fileName }) => fileName.startsWith("."))
    .map(({ fileName }) => posix.join(posix.dirname(file), fileName).replace(/\.js$/, ".ts"));
}

/** `sources` maps each file to its text. Gives a circle for each import that closes one. */
function circlesIn(sources) {
  const circles = [];
  const finished = new Set();
  const visit = (file, path) => {
    if (path.includes(file)) circles.push([...path.slice(path.indexOf(file)), file].join(" > "));
    else if (!finished.has(file)) {
      for (const next of new Set(importsOf(file, sources[file] ?? "")))
        visit(next, [...path, file]);
      finished.add(file);
    }
  };
  for (const file of Object.keys(sources)) visit(file, []);
  return circles;
}

describe("imports", () => {
  it("form no circle in src and targets, not even for types", () => {
    const files = ["src", "targets"]
      .flatMap((top) =>
        readdirSync(join(ROOT, top), { recursive: true }).map((it) => `${top}/${it}`),
      )
      .filter((file) => file.endsWith(".ts"))
      .map((file) => file.replaceAll("\\", "/"));
    assert.ok(files.includes("src/emulator/index.ts"));
    const sources = files.map((file) => [file, readFileSync(join(ROOT, file), "utf8")]);
    assert.deepEqual(circlesIn(Object.fromEntries(sources)), []);
  });

  it("count towards a circle in every form", () => {
    const sources = {
      "a.ts": `import type { B } from "./in/b.js";`,
      "in/b.ts": `export { c } from "../c.js";`,
      "c.ts": `type A = import("./a.js").A;`,
    };
    assert.deepEqual(circlesIn(sources), ["a.ts > in/b.ts > c.ts > a.ts"]);
  });
});
