/** What Moddable's preload does to the package, shown without the SDK. */

import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { parse } from "acorn";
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
