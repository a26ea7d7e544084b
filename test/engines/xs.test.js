import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { NAMES } from "../support/rig.js";
import { referenceRun, SCENARIO, SCENARIO_BYTES } from "./reference.js";
import { bundle, inProject, runXs } from "./xs-runner.js";

describe("the Moddable build in XS (xsnap)", () => {
  let code;
  before(async () => (code = await bundle(inProject("test/engines/moddable/checks.js"))));

  function check(call) {
    const script = `bundled.checks.${call}.then(
      (result) => report({ result, breaches: bundled.breaches() }),
      (error) => report({ error: error.stack }))`;
    const { result, breaches, error } = runXs([code, SCENARIO, script])[2].reported;
    assert.deepEqual([error, breaches], [undefined, []]);
    return result;
  }

  for (const name of NAMES) {
    it(`${name}: gives the results, and leaves the bytes, that Node does`, async () => {
      const { results, bytes } = await referenceRun(name);
      const flash = createHash("sha256").update(bytes).digest("hex");
      assert.deepEqual(check(`scenario("${name}", scenario, ${SCENARIO_BYTES})`), {
        results,
        flash,
      });
    });
  }

  it("keeps to the SPI module's limits, with either kind of chip select", () => {
    for (const manual of [false, true]) {
      const expected = { whole: true, failed: "bus error", selected: false, claimed: 0 };
      assert.deepEqual(check(`longTransfers(${manual})`), expected);
    }
  });

  it("honours the chip's delays with only a millisecond clock, which wraps", () => {
    for (const name of ["LE25S80FD", "TH25D-20LA"])
      assert.equal(check(`coarseClock("${name}")`), true);
  });

  it("gives the pins back when it cannot connect", () => {
    assert.deepEqual(check("refusals()"), {
      codes: ["NO_CHIP", "ARGUMENT", "ARGUMENT", "ARGUMENT"],
      claimed: 0,
    });
  });

  it("reads as much at once as the Pico can and no more, and shares only the app's own port", () => {
    assert.deepEqual(check("onThePico()"), {
      codes: ["ARGUMENT", "UNSUPPORTED"],
      reads: 3,
      whole: true,
      claimed: [18, 16, 19],
    });
  });

  it("points to the software bus on Zephyr, which has no SPI module", async () => {
    const modules = { "embedded:io/spi": inProject("dist/moddable/modules/no-spi.js") };
    const port = await bundle(inProject("dist/moddable/spi-nor/moddable.js"), { modules });
    const script = `bundled.connect({ clock: 1, in: 2, out: 3, select: 4 }).catch(
      ({ code, message }) => report([code, message]))`;
    const [code, message] = runXs([port, script])[1].reported;
    assert.equal(code, "ARGUMENT");
    assert.match(message, /none for Zephyr, so pass openFlash a bus from spi-nor.soft-spi$/);
  });

  it("waits by ASI, reading the status only before the erase", () => {
    assert.deepEqual(check("asi()"), { polls: 1, whole: true });
  });

  it("holds a stream on a shared bus", () => {
    assert.deepEqual(check("hold()"), [true, 1]);
  });

  it("runs two lanes over GPIO", () => {
    assert.deepEqual(check("softBus()"), [{ read: 2, program: 2 }, true]);
  });

  it("streams only a sound image into embedded:update", () => {
    const opened = { partition: "nextota", byteLength: 2500, mode: "a" };
    assert.deepEqual(check("update(false)"), ["accepted", [opened, "complete", "close"], true]);
    assert.deepEqual(check("update(true)"), ["VERIFY", [], false]);
  });

  it("offers partitions and settings in the ECMA-419 shapes", () => {
    assert.deepEqual(check("adapters()"), {
      paths: ["data"],
      raw: ["ff0102ff", 2, "Error RANGE"],
      store: [-2, ["name", "offset"], "SyntaxError CLOSED"],
      settings: ["größe", "feff"],
    });
  });
});
