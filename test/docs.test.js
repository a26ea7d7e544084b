/** Runs every `js` block of the manual, on the runtime that it is written for. */

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { runOnStandIn } from "./engines/espruino-stand-in.js";
import { bundle, inProject, runXs } from "./engines/xs-runner.js";
import { emulate, NAMES } from "./support/rig.js";

const DOCS = fs.readdirSync(inProject("docs")).filter((name) => name.endsWith(".md"));
const PAGES = ["README.md", ...DOCS.map((name) => `docs/${name}`)];

/** A block runs on the first chip that it names. */
const chipOf = (code) =>
  NAMES.find((name) => code.includes(name) || code.includes(name.replace("-", ""))) ?? NAMES[0];

/** A block that opens no chip of its own gets an open `flash`, and the emulator's `chip`. */
function onNode(code) {
  const prelude = `import * as rig from "./test/support/rig.js";
    const { chip, flash } = await rig.rig("${chipOf(code)}", { lanes: 4 });`;
  const script = code.includes("new EmulatedChip")
    ? code
    : `${prelude}\n${code}\nif (chip.breaches.length) throw chip.breaches;`;
  execFileSync(process.execPath, ["--input-type=module"], { input: script, cwd: inProject("") });
}

/** Such a block ends by printing. */
async function onEspruino(code) {
  const ending = code.includes(".then(") ? ".catch(failed);" : ";";
  const script = `var B3, B4, B5, print = finish; E.getTemperature = () => 21.5;
    ${code.trim().replace(/;$/, "")}${ending}`;
  assert.ok((await runOnStandIn(script, { chip: emulate(chipOf(code)) })).result);
}

async function onXs(code) {
  const folder = fs.mkdtempSync(join(tmpdir(), "spi-nor-"));
  try {
    const board = JSON.stringify(inProject("test/engines/moddable/board.js"));
    // The SDK calls what a main module exports as its default.
    const called = code.includes("export default")
      ? `${code.replace("export default", "const main =")};\nawait main();`
      : code;
    fs.writeFileSync(
      join(folder, "main.js"),
      `import { plugIn } from ${board}; plugIn("${chipOf(code)}");\n${called}`,
    );
    const bundled = await bundle(join(folder, "main.js"), { format: "es" });
    const script = `(async (trace) => {${bundled}\n})(() => {}).then(() => report("done"), (error) => report(error.stack))`;
    assert.equal(runXs([script])[0].reported, "done");
  } finally {
    fs.rmSync(folder, { recursive: true });
  }
}

describe("the manual", () => {
  for (const page of PAGES) {
    const text = fs.readFileSync(inProject(page), "utf8");

    [...text.matchAll(/^```js\n(.*?)^```/gms)].forEach(([, code], index) => {
      const run = code.includes('require("SpiNor')
        ? onEspruino
        : code.includes("spi-nor/moddable")
          ? onXs
          : onNode;
      it(`${page}: example ${index + 1} runs`, () => run(code));
    });

    it(`${page}: links only to files that exist`, () => {
      const targets = [...text.matchAll(/\]\((?!https?:|#)([^)#]+)/g)].map(([, target]) => target);
      assert.deepEqual(
        targets.filter((target) => !fs.existsSync(inProject(join(dirname(page), target)))),
        [],
      );
    });
  }
});
