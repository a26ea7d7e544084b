/** Moddable's own firmware on an emulated nRF52840. nrf52840/board.js says where it is looked for. */

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { EmulatedChip } from "spi-nor/emulator";
import { needNrf52Firmware, runNrf52840 } from "./nrf52840/board.js";
import { STORES_RESULT, WIRINGS } from "./wirings.js";
import { inProject } from "./xs-runner.js";

const DK = WIRINGS["nRF52840 DK"];

describe("Moddable on the nRF52840", () => {
  let chip;
  beforeEach(() => (chip = new EmulatedChip("GPR25L1603E")));

  function boot(context, name, options) {
    const run = runNrf52840(needNrf52Firmware(context, name), { chip, pins: DK, ...options });
    chip.resetHost();
    assert.deepEqual([run.ended, run.breaches], ["done", []], run.lines.join("\n"));
    return run;
  }

  it("runs the first app", function () {
    const { lines, rates } = boot(this, "dk:examples/moddable/first", { until: /:/ });
    assert.deepEqual([lines, rates], [["GPR25L1603E: 1,2,3"], [8e6]]);
  });

  it("runs the logger, which keeps its count and its records across starts", function () {
    const start = (records) => {
      const until = { test: (line) => line.endsWith("degrees") && !--records };
      return boot(this, "dk:examples/moddable/logger", { until }).lines.join();
    };
    assert.match(start(1), /^start 1 on the GPR25L1603E,2\d degrees$/);
    assert.match(start(2), /^start 2 on the GPR25L1603E(,2\d degrees){2}$/);
  });

  it("runs the files example, which keeps its files across starts", function () {
    const start = () => boot(this, "dk:examples/moddable/files", { until: / starts$/ }).lines;
    assert.deepEqual(start(), ["1,GPR25L1603E", "1 starts"]);
    assert.deepEqual(start(), ["1,GPR25L1603E", "2,GPR25L1603E", "2 starts"]);
  });

  it("has the log and the settings work in the memory of an ESP8266", function () {
    const run = boot(this, "dk:test/engines/moddable/small-memory", { argument: DK });
    assert.deepEqual(JSON.parse(run.lines[0]), STORES_RESULT);
    // A quarter of what the manifest gives it is left for the app's own calls.
    const { platforms } = JSON.parse(readFileSync(inProject("manifests/lean/driver.json")));
    const slots = run.jsStackBytes / 16;
    assert.ok(slots <= 0.75 * platforms.esp.creation.stack, `${slots} slots`);
  });

  /** The display must be sent the same at the end as before the flash was opened. */
  function besideDisplay(context, name, pins, options) {
    const seen = [];
    const onLine = (_, devices) =>
      seen.push({
        sent: devices.others.splice(0),
        clockPin: devices.settingsOf(options.displayClock),
      });
    const argument = { wiring: pins, bus: options.bus };
    const { lines, rates } = boot(context, name, { pins, argument, onLine });
    const [first, last] = seen.map(({ sent, clockPin }) => ({
      rates: [...new Set(sent.map(({ hz }) => hz))],
      longest: Math.max(...sent.map(({ bytes }) => bytes.length)),
      clockPin,
    }));
    assert.deepEqual(last, first);
    return { ...JSON.parse(lines[1]), rates, displayRates: first.rates };
  }

  it("shares the port of the SDK's ILI9341 driver, each at its own rate", function () {
    const name = "xiao_ili9341:test/engines/moddable/beside-display";
    const pins = WIRINGS["XIAO nRF52840 with an ILI9341"];
    assert.deepEqual(besideDisplay(this, name, pins, { displayClock: 45 }), {
      whole: true,
      rates: [8e6],
      displayRates: [32e6],
    });
  });

  it("leads to the software bus beside a Moddable Four's display, where that works", function () {
    const name = "moddable_four:test/engines/moddable/beside-display";
    const pins = WIRINGS["Moddable Four, with its display not open"];
    assert.match(besideDisplay(this, name, pins, { displayClock: 46 }).refused, /or use soft-spi$/);
    assert.equal(besideDisplay(this, name, pins, { displayClock: 46, bus: "soft" }).whole, true);
  });
});
