import assert from "node:assert/strict";
import { Host, bytes, near } from "./host.js";
import { PinHost } from "./pin-host.js";

/** For each frame, what `lane` shows on each rising edge of SCK. */
function sample(vcd, lane) {
  const declarations = [...vcd.matchAll(/\$var wire 1 (\S) (\w+) \$end/g)];
  const names = Object.fromEntries(declarations.map(([, code, name]) => [code, name]));
  const frames = [];
  let signals = {};
  let lastTick = -1;
  for (const block of vcd.split("\n#").slice(1)) {
    const [tick, ...changes] = block.trim().split("\n");
    assert.ok(Number(tick) > lastTick);
    lastTick = Number(tick);
    const before = signals;
    signals = { ...before, ...Object.fromEntries(changes.map(([v, code]) => [names[code], v])) };
    if (before.cs === "1" && signals.cs === "0") frames.push("");
    if (signals.cs === "0" && before.sck === "0" && signals.sck === "1") {
      assert.equal(signals[lane], before[lane]);
      frames[frames.length - 1] += signals[lane];
    }
  }
  return frames;
}

describe("emulator: trace", () => {
  const hosts = {
    "the byte-level bus": () => new Host("LE25S161"),
    "pins in mode 0": () => new PinHost("LE25S161"),
    "pins in mode 3": () => new PinHost("LE25S161", { mode: 3 }),
  };
  for (const [what, create] of Object.entries(hosts)) {
    it(`records ${what}, with a gap between frames`, () => {
      const host = create();
      const trace = host.chip.trace();
      host.send(0x06);
      host.ask([0x9f], 1);
      const vcd = trace.stop();
      host.send(0x04);
      assert.deepEqual(sample(vcd, "io0"), ["00000110", "1001111111111111"]);
      assert.deepEqual(sample(vcd, "io1"), ["zzzzzzzz", "zzzzzzzz01100010"]);
      assert.equal(trace.stop(), vcd);
    });
  }

  it("records all four lanes", () => {
    const host = new Host("GPR25L1603E", { status: 0x40, image: bytes(0x84) });
    const trace = host.chip.trace();
    host.askWide(0xeb, [0, 0, 0, 0], 4, 4, 4, 1);
    const lastTwo = (lane) => sample(trace.stop(), lane)[0].slice(-2);
    assert.deepEqual(["io3", "io2", "io1", "io0"].map(lastTwo), ["10", "01", "00", "00"]);
  });

  it("keeps time, in the coarsest unit that shows the clock", () => {
    for (const [hz, timescale, ticks] of [
      [20e6, "10 ns", 100],
      [1e6, "100 ns", 10],
    ]) {
      const host = new Host("LE25S161", { hz });
      const trace = host.chip.trace();
      host.send(0x06);
      host.clock.delay(1000);
      const vcd = trace.stop();
      assert.ok(vcd.startsWith(`$timescale ${timescale} $end`));
      near(Number(vcd.split("#").pop()), host.clock.now() * ticks, 1);
    }
  });
});
