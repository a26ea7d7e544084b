import assert from "node:assert/strict";
import { Host, bytes, filled, near } from "./host.js";

const page = (opcode, length) => [opcode, 0, 0, 0, ...filled(length, 0)];
const at0 = (opcode) => [opcode, 0, 0, 0];

// Operations: frame, typical and maximum ms, mA. Limits: MHz by opcode. Waits: µs. Rest: µA.
const CHIPS = {
  LE25S161: {
    operations: [
      [page(0x02, 256), 0.4, 0.7, 6.5],
      [page(0x02, 128), 0.27, 0.525, 6.5],
      [page(0x0a, 256), 0.6, 1.2, 5],
      [at0(0x20), 10, 120, 3.5],
      [at0(0xd8), 15, 150, 3.5],
      [[0x60], 210, 2400, 4],
      [[0x01, 0], 5, 8, 6.5],
    ],
    limits: { 0x03: 33.33, 0x0b: 70, 0x3b: 50, 0xbb: 50, 0x05: 70 },
    waits: { powerOn: 300, sleep: 5, wake: 40, reset: 40 },
    volts: 1.8,
    rest: [9, 3],
  },
  LE25S80FD: {
    operations: [
      [page(0x02, 256), 0.8, 1, 15],
      [page(0x02, 128), 0.475, 0.6, 15],
      [at0(0x20), 40, 150, 15],
      [at0(0xd8), 80, 250, 15],
      [[0x60], 500, 6000, 15],
      [[0x01, 0], 8, 10, 15],
    ],
    limits: { 0x03: 33, 0x0b: 40, 0x3b: 40, 0xbb: 40 },
    waits: { powerOn: 500, sleep: 5, wake: 500 },
    volts: 1.8,
    rest: [50, 15],
  },
  "TH25D-20LA": {
    operations: [
      [page(0x02, 1), 1.3, 1.6, 1.5],
      [[0x42, 0, 0x10, 0, 0], 1.3, 1.6, 1.5],
      ...[0x81, 0x20, 0x52, 0xd8].map((opcode) => [at0(opcode), 10, 12, 1.5]),
      [[0x44, 0, 0x10, 0], 10, 12, 1.5],
      [[0x60], 10, 12, 1.5],
      [[0x01, 0], 8, 12, 1.5],
    ],
    limits: { 0x03: 35, 0x0b: 85, 0x3b: 85, 0xbb: 85 },
    waits: { powerOn: 70, sleep: 3, wake: 8, reset: 35 },
    volts: 1.8,
    rest: [9, 0.1],
  },
  GPR25L1603E: {
    operations: [
      [page(0x02, 2), 0.018, 0.6, 20],
      [page(0x02, 256), 1.4, 5, 20],
      [at0(0x20), 60, 300, 20],
      [at0(0xd8), 700, 2000, 20],
      [[0x60], 14_000, 30_000, 20],
      [[0x01, 0], 40, 100, 20],
    ],
    limits: { 0x03: 33, 0x0b: 104, 0xbb: 85, 0xeb: 85, 0x02: 86, 0x38: 85 },
    waits: { powerOn: 200, sleep: 10, wake: 8.8 },
    volts: 3.3,
    rest: [25, 5],
  },
};

function assertWait(name, us, cause) {
  for (const [wait, breaches] of [
    [us - 0.1, ["too-early"]],
    [us, []],
  ]) {
    const host = new Host(name);
    cause(host);
    host.clock.delay(wait);
    host.send(0xab);
    host.breached(...breaches);
  }
}

describe("emulator: time and energy", () => {
  for (const [name, { operations, limits, waits, volts, rest }] of Object.entries(CHIPS)) {
    it(`${name} is busy for its typical or maximum time, at its current`, () => {
      for (const [frame, typical, maximum, current] of operations) {
        for (const [timing, ms] of Object.entries({ typical, maximum })) {
          const host = new Host(name, { timing });
          host.start(...frame);
          host.chip.resetStats();
          host.clock.delay(ms * 1000 - 0.01);
          assert.equal(host.chip.state, "busy");
          host.clock.delay(0.01);
          assert.equal(host.chip.state, "standby");
          near(host.chip.stats.busyTime, ms * 1000);
          near(host.chip.stats.energy, volts * current * ms);
        }
      }
    });

    it(`${name} limits the clock rate by command`, () => {
      for (const [opcode, megahertz] of Object.entries(limits)) {
        const tooFast = (hz) => {
          const host = new Host(name, { hz, status: name === "GPR25L1603E" ? 0x40 : 0 });
          host.send(Number(opcode));
          return host.chip.breaches.some(({ kind }) => kind === "clock-rate");
        };
        assert.deepEqual([tooFast(megahertz * 1e6), tooFast(megahertz * 1.001e6)], [false, true]);
      }
    });

    it(`${name} takes no command until each change of power state is over`, () => {
      assertWait(name, waits.powerOn, ({ chip }) => [chip.cutPower(), chip.powerOn()]);
      assertWait(name, waits.sleep, (host) => host.send(0xb9));
      assertWait(name, waits.wake, (host) => [
        host.send(0xb9),
        host.clock.delay(10),
        host.send(0xab),
      ]);
      if (waits.reset) assertWait(name, waits.reset, (host) => [host.send(0x66), host.send(0x99)]);
    });

    it(`${name} hears only ABh in deep power-down`, () => {
      const host = new Host(name);
      const id = host.ask([0xab, 0, 0, 0], 1);
      host.send(0xb9);
      host.send(0xff);
      host.clock.delay(10);
      assert.deepEqual([host.status(), host.chip.state], [255, "asleep"]);
      assert.deepEqual([host.ask([0xab, 0, 0, 0], 1), host.chip.state], [id, "standby"]);
      host.breached("asleep");
    });

    it(`${name} draws its standby current, its sleep current, and nothing while off`, () => {
      const host = new Host(name);
      const second = () => {
        host.chip.resetStats();
        host.clock.delay(1e6);
        return host.chip.stats.energy;
      };
      near(second(), volts * rest[0]);
      host.send(0xb9);
      near(second(), volts * rest[1]);
      host.chip.cutPower();
      assert.equal(second(), 0);
    });
  }

  it("charges a read by its command and rate", () => {
    for (const [opcode, hz, current] of [
      [0x03, 20e6, 3.5],
      [0x0b, 20e6, 4],
      [0x0b, 70e6, 6],
    ]) {
      const host = new Host("LE25S161", { hz });
      host.ask(at0(opcode), 996);
      const us = 8000e6 / hz;
      near(host.clock.now(), us);
      near(host.chip.stats.wireTime, us);
      near(host.chip.stats.energy, (1.8 * (current + 0.009) * us) / 1000);
    }
  });

  it("makes an LE25S161 wait 500 µs after power-on before it writes", () => {
    const host = new Host("LE25S161", { poweredUp: false });
    host.status();
    host.clock.delay(300);
    host.start(...page(0x02, 1));
    host.breached("too-early", "too-early");
    host.clock.delay(200);
    host.write(...page(0x02, 1));
    assert.deepEqual(host.read(0, 1), [0]);
    host.breached();
  });

  it("makes a TH25D-20LA recover for 12 ms from a reset in a status write", () => {
    assertWait("TH25D-20LA", 12_000, (host) => [
      host.start(1, 4),
      host.send(0x66),
      host.send(0x99),
    ]);
  });

  it("resets only if 99h directly follows 66h", () => {
    const host = new Host("TH25D-20LA");
    for (const opcode of [0x06, 0x66, 0x00, 0x99]) host.send(opcode);
    assert.equal(host.status(), 2);
    host.breached("reset-disabled");
  });

  it("draws random times by seed, from half the typical to the maximum", () => {
    const times = (seed) => {
      const host = new Host("TH25D-20LA", { timing: "random", seed });
      const seen = [];
      host.chip.onOperation = ({ duration }) => seen.push(duration);
      for (let i = 0; i < 200; i++) host.write(...at0(0x20));
      return seen;
    };
    assert.deepEqual(times(1), times(1));
    assert.notDeepEqual(times(1), times(2));
    near(Math.min(...times(1)), 5150, 150);
    near(Math.max(...times(1)), 11_850, 150);
  });

  it("finishes at once with instant timing", () => {
    const host = new Host("GPR25L1603E", { timing: "instant", image: bytes(0) });
    host.start(0x60);
    assert.deepEqual([host.chip.status, host.chip.peek(0, 1)], [0, bytes(255)]);
  });

  it("shows the end of an operation within one long status read", () => {
    const host = new Host("GPR25L1603E", { hz: 8e6 });
    host.start(...page(0x02, 1));
    assert.deepEqual(host.ask([0x05], 10), [3, 3, 3, 3, 3, 3, 3, 3, 0, 0]);
  });

  it("counts frames and accepted commands", () => {
    const host = new Host("LE25S80FD");
    host.write(...page(0x02, 1));
    host.write(...at0(0x20));
    host.send(0x5a);
    const { frames, programs, erases, opcodes } = host.chip.stats;
    assert.deepEqual([frames, programs, erases, opcodes], [5, 1, 1, { 6: 2, 2: 1, 0x20: 1 }]);
  });
});
