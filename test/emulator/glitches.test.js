import assert from "node:assert/strict";
import { TEARS } from "spi-nor/emulator";
import { Host, bytes, filled, pattern } from "./host.js";

describe("emulator: a dip in the supply", () => {
  it("tears an operation, and ends by itself without stopping the host", () => {
    const host = new Host("LE25S161");
    const { chip, clock } = host;
    chip.onPowerCut = () => assert.fail("the host was stopped");
    chip.onOperation = ({ duration }) =>
      chip.dipPower({ after: duration / 2, duration: 50, tear: "none" });
    host.start(0x20, 0, 0, 0);
    const states = [4999, 2, 48, 2].map((us) => (clock.delay(us), chip.state));
    assert.deepEqual(states, ["busy", "off", "off", "standby"]);
    host.status();
    host.breached("too-early");
    clock.delay(300);
    assert.equal(host.status(), 0);
  });

  it("leaves what a cut with the same tear leaves", () => {
    for (const tear of TEARS) {
      const [cut, dipped] = [0, 1].map(() => new Host("LE25S161", { seed: 5 }));
      for (const host of [cut, dipped]) host.start(0x02, 0, 0, 0, ...filled(64, 0x0f));
      cut.powerCycle(tear);
      dipped.chip.dipPower({ tear });
      dipped.clock.delay(600);
      assert.deepEqual(dipped.read(0, 64), cut.read(0, 64), tear);
    }
  });

  it("loses the rest of a frame that it falls in, though the supply is back", () => {
    const host = new Host("LE25S161", { hz: 8e6, image: filled(64, 0) });
    host.chip.dipPower({ after: 5 + 10.01, duration: 2 });
    assert.deepEqual(host.read(0, 64), [...filled(10, 0), ...filled(54, 0xff)]);
  });

  it("can be cancelled or replaced, and never ends a cut", () => {
    const { chip, clock } = new Host("LE25S161");
    const stateAfter = (us) => (clock.delay(us), chip.state);
    chip.dipPower({ after: 10 })();
    assert.equal(stateAfter(20), "standby");
    chip.dipPower({ after: 10 });
    chip.dipPower({ after: 30 });
    assert.deepEqual([stateAfter(20), stateAfter(20)], ["standby", "off"]);

    let cuts = 0;
    chip.onPowerCut = () => cuts++;
    chip.cutPower();
    chip.dipPower();
    assert.deepEqual([stateAfter(1000), cuts], ["off", 1]);
    chip.powerOn();
    chip.dipPower({ duration: 0 });
    assert.equal(chip.state, "standby");
  });

  it("refuses bad options, and changes nothing", () => {
    const { chip } = new Host("LE25S161");
    for (const options of [{ after: -1 }, { duration: NaN }, { tear: "half" }]) {
      assert.throws(() => chip.dipPower(options), { code: "RANGE" });
    }
    assert.throws(() => chip.dipPower(100), { code: "TYPE" });
    assert.equal(chip.state, "standby");
  });
});

describe("emulator: a misread", () => {
  const image = pattern(64);
  /** The [address, bits] that a read gets wrong. */
  const errors = (read, from = 0) =>
    read.map((byte, i) => [from + i, byte ^ image[from + i]]).filter(([, bits]) => bits);

  it("flips one seeded bit of the chosen read, once", () => {
    const flipped = (seed) => {
      const host = new Host("LE25S161", { image, seed });
      host.chip.misread({ skip: 1 });
      host.status();
      assert.deepEqual([errors(host.read(0, 64)), host.chip.misreadPending], [[], true]);
      const wrong = errors(host.read(0, 64));
      assert.deepEqual([wrong.length, Math.log2(wrong[0][1]) % 1], [1, 0]);
      assert.deepEqual([errors(host.read(0, 64)), host.chip.misreadPending], [[], false]);
      assert.deepEqual(host.chip.peek(0, 64), image);
      return wrong.join();
    };
    assert.equal(flipped(1), flipped(1));
    assert.ok(new Set([1, 2, 3, 4, 5].map(flipped)).size > 3);
  });

  it("waits for a read of the chosen byte, on any path", () => {
    const paths = {
      bytes: (host) => host.read(30, 20),
      clocks: (host) => (host.chip.trace(), host.read(30, 20)),
      lanes: (host) => host.askWide(0x3b, [0, 0, 30], 1, 8, 2, 20),
    };
    for (const read of Object.values(paths)) {
      const host = new Host("LE25S161", { image });
      host.chip.misread({ address: 40, bit: 3, skip: 1 });
      assert.deepEqual(errors(host.read(0, 40)), []);
      assert.deepEqual(errors(read(host), 30), []);
      assert.deepEqual(errors(read(host), 30), [[40, 8]]);
    }
  });

  it("finds its byte in a read that goes round the end", () => {
    const host = new Host("TH25D-20LA", { image: bytes(0) });
    host.chip.misread({ address: 0, bit: 0 });
    assert.deepEqual(host.read(host.chip.size - 1, 2), [0xff, 1]);
  });

  it("can be cancelled, and refuses bad options", () => {
    const host = new Host("LE25S161", { image });
    host.chip.misread()();
    for (const options of [{ skip: -1 }, { bit: 8 }, { address: host.chip.size }]) {
      assert.throws(() => host.chip.misread(options), { code: "RANGE" });
    }
    assert.deepEqual(errors(host.read(0, 64)), []);
  });
});
