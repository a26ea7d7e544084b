import assert from "node:assert/strict";
import { mcubootImage } from "../support/mcuboot-image.js";
import { pattern } from "../support/rig.js";
import { manifestOf } from "../support/storage.js";
import { bundle, inProject, runXs } from "./xs-runner.js";

describe("the Moddable examples in XS (xsnap)", () => {
  const image = mcubootImage(pattern(12000));
  let code;
  before(async () => {
    const modules = { "other-partition": inProject("test/engines/moddable/network.js") };
    code = await bundle(inProject("test/engines/moddable/examples.js"), { modules });
  });

  function run(name, starts) {
    const parameters = JSON.stringify([name, starts, manifestOf(image, "2.0.0"), [...image]]);
    const { reported } = runXs([code, `bundled.run(...${parameters}).then(report)`])[1];
    assert.deepEqual(reported.breaches, []);
    return reported;
  }

  it("self-test: prints its report", () => {
    assert.match(
      run("selfTest", [["1"]]).lines.join("\n"),
      /^GPR25L1603E, ID c22415.*\nall passed$/s,
    );
  });

  it("update: resumes after a lost link, hands over, and confirms", () => {
    const { lines, installed } = run("update", [["1.0.0", 4], ["1.0.0"], ["2.0.0"]]);
    assert.deepEqual(lines, [
      "link lost",
      "4 requests",
      "restart to run 2.0.0",
      "3 requests",
      "up to date",
      "1 requests",
    ]);
    assert.deepEqual(installed, [[...image]]);
  });

  it("mcuboot: fills the secondary slot", () => {
    const { lines, flash } = run("mcuboot", [["1.0.0"]]);
    assert.deepEqual([lines[0], flash], ["restart to let MCUboot swap in 2.0.0", [...image]]);
  });
});
