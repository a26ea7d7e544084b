import assert from "node:assert/strict";
import fc from "fast-check";
import { TEARS } from "spi-nor/emulator";
import { Host, bytes, filled, near, pattern } from "./host.js";

const SEEDS = Array.from({ length: 20 }, (_, seed) => seed);
const ones = (values) =>
  [...values]
    .map((it) => it.toString(2))
    .join("")
    .replaceAll("0", "").length;

// Each acts on the 64 bytes at 0, and is to leave them as `after`.
const PROGRAM = { frame: [0x02, 0, 0, 0, ...filled(64, 0x0f)], before: 0xff, after: 0x0f };
const ERASE = { frame: [0x20, 0, 0, 0], before: 0x0f, after: 0xff };

function torn({ frame, before }, tear, seed) {
  const host = new Host("LE25S161", { seed, image: filled(64, before) });
  host.start(...frame);
  host.powerCycle(tear);
  return host;
}

/** The different things that 30 reads return. */
function readings(host) {
  return [...new Set(Array.from({ length: 30 }, () => host.read(0, 64).join()))];
}
const steadily = (value) => [filled(64, value).join()];

describe("emulator: power cuts", () => {
  it("touches only the bits that were to change, and is repeatable", () => {
    const data = fc.uint8Array({ minLength: 16, maxLength: 16 });
    const confined = (before, written, erase, tear, seed) => {
      const outcome = () => {
        const host = new Host("TH25D-20LA", { seed, image: filled(0x300, 0x5a) });
        host.chip.poke(0x100, before);
        host.start(...(erase ? [0x81, 0, 1, 0] : [0x02, 0, 1, 0, ...written]));
        host.powerCycle(tear);
        host.powerCycle();
        return host.read(0, 0x300);
      };
      const after = outcome();
      assert.deepEqual(outcome(), after);
      before.forEach((old, i) => {
        const goal = erase ? 0xff : old & written[i];
        assert.equal((after[0x100 + i] ^ old) & ~(goal ^ old), 0);
      });
      assert.ok([...after.slice(0, 0x100), ...after.slice(0x200)].every((it) => it === 0x5a));
    };
    const tear = fc.constantFrom(undefined, ...TEARS);
    fc.assert(fc.property(data, data, fc.boolean(), tear, fc.nat(), confined), { seed: 1 });
  });

  for (const [what, job] of Object.entries({ program: PROGRAM, erase: ERASE })) {
    it(`leaves none or all of a torn ${what}`, () => {
      assert.deepEqual(readings(torn(job, "none")), steadily(job.before));
      assert.deepEqual(readings(torn(job, "all")), steadily(job.after));
    });

    it(`leaves a prefix of a torn ${what}`, () => {
      const lengths = SEEDS.map((seed) => {
        const seen = torn(job, "prefix", seed).read(0, 64);
        const length = seen.indexOf(job.before);
        assert.deepEqual(seen, [...filled(64, job.before).fill(job.after, 0, length)]);
        return length;
      });
      assert.ok(new Set(lengths).size > 10);
    });

    it(`leaves a steady subset of a torn ${what}, from nearly none to nearly all`, () => {
      const counts = SEEDS.map((seed) => {
        const host = torn(job, "subset", seed);
        assert.equal(readings(host).length, 1);
        return ones(host.read(0, 64).map((it) => it ^ job.before));
      });
      assert.ok(Math.min(...counts) < 8 && Math.max(...counts) > 248, counts.join());
      assert.ok(counts.some((count) => count > 48 && count < 208));
    });

    it(`leaves weak bits of a torn ${what}, which a program or an erase settles`, () => {
      for (const seed of SEEDS) {
        const host = torn(job, "weak", seed);
        assert.ok(readings(host).length > 1);
        const cure = seed % 2 ? PROGRAM : ERASE;
        host.write(...cure.frame);
        assert.deepEqual(readings(host), steadily(cure.after));
      }
    });

    for (const [tear, look] of [
      ["looks-done", job.after],
      ["looks-untouched", job.before],
    ]) {
      it(`hides the damage of a ${tear} ${what} for one power-on`, () => {
        for (const seed of SEEDS) {
          const host = torn(job, tear, seed);
          assert.deepEqual(readings(host), steadily(look));
          host.powerCycle();
          assert.ok(readings(host).length > 1);
        }
      });

      it(`names the bits that a ${tear} ${what} will turn weak, until they are settled`, () => {
        const host = torn(job, tear);
        const named = host.chip.weakBits(0, 64);
        host.powerCycle();
        const first = host.read(0, 64);
        const flickered = new Uint8Array(64);
        for (let i = 0; i < 30; i++) {
          host.read(0, 64).forEach((byte, at) => (flickered[at] |= byte ^ first[at]));
        }
        assert.deepEqual([named, host.chip.weakBits(0, 64)], [flickered, flickered]);
        host.write(...job.frame);
        assert.deepEqual(host.chip.weakBits(0, 64), new Uint8Array(64));
      });

      it(`mends a ${tear} ${what} that is done again`, () => {
        const host = torn(job, tear);
        host.write(...job.frame);
        host.powerCycle();
        assert.deepEqual(readings(host), steadily(job.after));
      });
    }
  }

  it("shows a half-erased sector for what it is once something is programmed into it", () => {
    const host = torn(ERASE, "looks-done");
    host.write(0x02, 0, 8, 0, 0);
    assert.ok(readings(host).length > 1);
  });

  it("does not call a byte with only weak bits programmed twice", () => {
    const host = torn(PROGRAM, "looks-untouched");
    host.powerCycle();
    host.write(...PROGRAM.frame);
    host.breached();
  });

  it("tears a suspended operation, and one that is reset", () => {
    const host = new Host("LE25S161", { image: filled(64, 0) });
    host.start(...ERASE.frame);
    host.send(0xb0);
    host.clock.delay(40);
    host.powerCycle("all");
    assert.deepEqual([host.status(), readings(host)], [0, steadily(0xff)]);

    const outcomes = SEEDS.map((seed) => {
      const other = new Host("LE25S161", { seed });
      other.start(...PROGRAM.frame);
      other.send(0x66);
      other.send(0x99);
      return other.chip.peek(0, 64).join();
    });
    assert.ok(new Set(outcomes).size > 2);
  });

  it("leaves each bit of a torn status write old or new", () => {
    const outcomes = SEEDS.map((seed) => {
      const host = new Host("GPR25L1603E", { seed, status: 0x0c });
      host.start(0x01, 0x18);
      host.powerCycle("subset");
      return host.status();
    });
    assert.deepEqual(new Set(outcomes), new Set([0x08, 0x0c, 0x18, 0x1c]));
  });

  it("cuts in mid-byte, after which the lines float", () => {
    const host = new Host("LE25S161", { hz: 1e6, image: filled(4, 0) });
    host.chip.cutPowerAfter(32 + 8 + 3.5);
    assert.deepEqual(host.ask([0x03, 0, 0, 0], 3), [0, 0x1f, 0xff]);
    assert.deepEqual([host.chip.state, host.status()], ["off", 255]);
    host.breached();
  });

  it("loses a program whose frame is cut", () => {
    const host = new Host("LE25S161");
    host.chip.cutPowerAfter(10, "all");
    host.start(...PROGRAM.frame);
    assert.deepEqual(host.chip.peek(0, 64), filled(64, 255));
  });

  it("cuts at an exact instant of an operation, inside a delay", () => {
    const { chip, clock } = new Host("TH25D-20LA");
    const seen = [];
    chip.onOperation = (operation) => {
      seen.push(operation);
      chip.cutPowerAfter(operation.duration / 2, "none");
    };
    chip.onPowerCut = () => seen.push(clock.now());
    chip.bus().transfer(bytes(0x06));
    chip.bus().transfer(bytes(0x02, 0, 1, 2), bytes(0, 0, 0));
    const start = clock.now();
    clock.delay(5000);
    assert.deepEqual(seen, [
      { kind: "program", address: 0x102, length: 3, duration: 1300 },
      start + 650,
    ]);
    near(chip.stats.busyTime, 650);
  });

  it("cancels or replaces a planned cut", () => {
    const { chip, clock } = new Host("LE25S161");
    chip.cutPowerAfter(10);
    chip.cutPowerAfter(20)();
    clock.delay(100);
    assert.equal(chip.state, "standby");
  });

  it("releases chip select when onPowerCut throws to stop the host", () => {
    const host = new Host("LE25S161");
    host.chip.onPowerCut = () => {
      throw new Error("host stopped");
    };
    host.chip.cutPowerAfter(1);
    assert.throws(() => host.read(0, 100), /host stopped/);
    assert.deepEqual([host.chip.selected, host.chip.state], [false, "off"]);
  });
});

describe("emulator: other faults", () => {
  it("resets the host and leaves the chip as it is", () => {
    const host = new Host("TH25D-20LA");
    const { chip, clock, bus } = host;
    const calls = [];
    host.start(0x20, 0, 0, 0);
    bus.beginFrame(bytes(0x25, 0));
    chip.pins.wp.write(0);
    chip.pins.io1.watch(() => calls.push("watch"));
    clock.after(1, () => calls.push("timer"));
    chip.resetHost();
    assert.deepEqual([chip.selected, chip.pins.wp.driver, host.status()], [false, "none", 3]);
    clock.advance(20_000);
    assert.deepEqual([calls, host.status()], [[], 0]);

    bus.beginFrame(bytes(0x20, 0));
    chip.resetHost();
    host.breached();
  });

  it("wears cells so that they fail to erase or to program, silently", () => {
    const host = new Host("LE25S161");
    host.chip.wearOut(0, 64, { bits: 5 });
    host.chip.wearOut(64, 64, { stuckAt: 1, bits: 3 });
    host.write(0x20, 0, 0, 0);
    assert.deepEqual([ones(host.read(0, 64)), ones(host.read(64, 64))], [512 - 5, 512]);
    host.write(0x02, 0, 0, 0, ...filled(128, 0));
    assert.deepEqual([ones(host.read(0, 64)), ones(host.read(64, 64))], [0, 3]);
    host.breached();
  });

  it("sticks SO, while the chip still obeys", () => {
    const host = new Host("LE25S161", { image: bytes(0x5a) });
    host.chip.stickOutput(1);
    assert.deepEqual([host.read(0, 1), host.askWide(0x3b, [0, 0, 0], 1, 8, 2, 1)], [[255], [0xfa]]);
    host.chip.stickOutput(0);
    host.write(0x02, 0, 0, 1, 0x77);
    assert.deepEqual([host.read(0, 2), host.chip.pins.io1.read()], [[0, 0], 0]);
    host.chip.stickOutput(undefined);
    assert.deepEqual(host.read(0, 2), [0x5a, 0x77]);
  });
});

describe("emulator: bad input", () => {
  it("refuses bad options", () => {
    const options = [
      { timing: "slow" },
      { seed: 0.5 },
      { floating: 2 },
      { status: 1 },
      { jedecId: [1] },
      { deviceId: 256 },
      { uniqueId: bytes(1) },
      { image: pattern(256 * 1024 + 1) },
      { hz: 0 },
    ];
    for (const it of options) assert.throws(() => new Host("TH25D-20LA", it), { code: "RANGE" });
    assert.throws(() => new Host("LE25S161", { uniqueId: pattern(16) }), { code: "UNSUPPORTED" });
    assert.throws(() => new Host("LE25S161", { clock: {} }), { code: "TYPE" });
  });

  it("refuses bad calls and changes nothing", () => {
    const { chip, bus, clock } = new Host("LE25S161");
    const quad = { address: bytes(0), addressLanes: 1, dummyClocks: 0, dataLanes: 4 };
    const calls = {
      RANGE: [
        () => chip.peek(-1, 1),
        () => chip.poke(chip.size - 1, bytes(0, 0)),
        () => chip.eraseCount(chip.size),
        () => chip.cutPower("half"),
        () => chip.cutPowerAfter(NaN),
        () => chip.wearOut(chip.size - 1, 1, { bits: 9 }),
        () => chip.stickOutput(2),
        () => chip.pins.cs.write(undefined),
        () => chip.bus({ lanes: 3 }),
        () => bus.transferWide({ ...quad, dummyClocks: -1 }),
      ],
      TYPE: [() => bus.transfer([6]), () => chip.poke(0, "text")],
      UNSUPPORTED: [() => chip.bus({ lanes: 2 }).transferWide(quad)],
      STATE: [() => bus.readFrame(bytes(0))],
    };
    for (const [code, list] of Object.entries(calls))
      list.forEach((it) => assert.throws(it, { code }));
    assert.deepEqual(
      [chip.state, clock.now(), chip.peek(chip.size - 1, 1)],
      ["standby", 0, bytes(255)],
    );

    bus.beginFrame(bytes(0x05));
    assert.throws(() => bus.transfer(bytes(0x06)), { code: "BUSY" });
    assert.equal(chip.selected, true);
  });

  it("says in a breach what happened and when", () => {
    const host = new Host("LE25S161", { hz: 40e6 });
    host.ask([0x03, 0, 0, 0], 1);
    const message = "LE25S161: 03h (low-power read) was clocked at 40 MHz; its limit is 33.33 MHz";
    assert.deepEqual(host.chip.breaches, [{ kind: "clock-rate", message, time: host.clock.now() }]);
  });
});
