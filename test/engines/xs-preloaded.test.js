/** What Moddable's preload does to the package, shown without the SDK. */

import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { parse, tokenizer, tokTypes } from "acorn";
import { assertAsExpected, EXPECTED } from "./every-module-results.js";
import { bundle, inProject, runXs } from "./xs-runner.js";

describe("each module with frozen classes, in XS (xsnap)", () => {
  const outcomes = {};
  before(async () => {
    const calls = Object.entries(EXPECTED).map(
      ([name, { chip }]) => `bundled.run("${name}", "${chip}").then(
        report, (error) => report({ result: error.stack }))`,
    );
    const code = await bundle(inProject("test/engines/moddable/preloaded.js"));
    const [, ...reports] = runXs([code, ...calls]);
    Object.keys(EXPECTED).forEach((name, i) => (outcomes[name] = reports[i].reported));
  });

  for (const name of Object.keys(EXPECTED)) {
    it(`spi-nor/${name}`, () => {
      assert.ok(outcomes[name]?.sent, outcomes[name]?.result ?? "it never finished");
      assertAsExpected(name, outcomes[name]);
    });
  }
});

describe("the Moddable build", () => {
  it("has no name in the driver, log or settings for which the linker would keep RegExp", () => {
    const modules = ["moddable", "log", "settings"].flatMap((name) =>
      Object.keys(
        JSON.parse(readFileSync(inProject(`dist/moddable/manifests/${name}.json`))).modules,
      ),
    );
    const costly = modules.flatMap((name) => {
      if (name.endsWith("/native")) return [];
      const code = readFileSync(inProject(`dist/moddable/${name}.js`), "utf8");
      return [...tokenizer(code, { ecmaVersion: "latest", sourceType: "module" })]
        .filter(
          ({ type, value }) =>
            type === tokTypes.regexp ||
            (type === tokTypes.name && /^(RegExp|match|matchAll|search)$/.test(value)),
        )
        .map(({ start, end }) => `${name}: ${code.slice(start, end)}`);
    });
    assert.deepEqual(costly, []);
  });

  it("keeps no state at the top of a module, where it would be in ROM", () => {
    const files = readdirSync(inProject("dist/moddable"), { recursive: true }).filter(
      (file) => file.endsWith(".js") && !file.endsWith("native.js"),
    );
    const stateOf = (file) => {
      const code = readFileSync(inProject(`dist/moddable/${file}`), "utf8");
      return parse(code, { ecmaVersion: "latest", sourceType: "module" })
        .body.flatMap(({ kind, declarations = [] }) =>
          declarations.filter(({ init }) => kind !== "const" || init.type === "NewExpression"),
        )
        .map(({ id }) => `${file}: ${id.name}`);
    };
    assert.deepEqual(files.flatMap(stateOf), []);
  });
});
