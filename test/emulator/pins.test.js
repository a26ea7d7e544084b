import assert from "node:assert/strict";
import fc from "fast-check";
import { MODELS, VirtualClock } from "spi-nor/emulator";
import { Host, bytes, near, pattern } from "./host.js";
import { PinHost } from "./pin-host.js";

describe("emulator: pins", () => {
  for (const mode of [0, 3]) {
    it(`programs and reads in mode ${mode}`, () => {
      for (const name of MODELS) {
        const host = new PinHost(name, { mode });
        host.write(0x02, 0, 1, 0, 0xa5, 0x3c);
        assert.deepEqual(host.read(0x100, 3), [0xa5, 0x3c, 255]);
        host.breached();
      }
    });
  }

  it("drives SO from the falling edge after the opcode until CS rises", () => {
    const host = new PinHost("LE25S161", { mode: 3 });
    const { cs, sck, io1 } = host.pins;
    cs.write(0);
    host.shiftOut([0x9f]);
    assert.deepEqual([host.chip.selected, io1.driver, io1.read()], [true, "none", 1]);
    sck.write(0);
    assert.deepEqual([io1.driver, io1.read()], ["chip", 0]);
    cs.write(1);
    assert.deepEqual([host.chip.selected, io1.driver], [false, "none"]);
  });

  it("idles WP, HOLD and CS high even where the data lines float low", () => {
    const { cs, io0, io1, wp, hold } = new Host("LE25S161", { floating: 0 }).chip.pins;
    assert.deepEqual(
      [cs, io0, io1, wp, hold].map((pin) => pin.read()),
      [1, 0, 0, 1, 1],
    );
  });

  it("puts the higher bit on the higher lane", () => {
    const host = new PinHost("GPR25L1603E", { status: 0x40, image: bytes(0x9c) });
    host.pins.cs.write(0);
    host.shiftOut([0xeb]);
    host.shiftOut([0, 0, 0, 0], 4);
    for (let i = 0; i < 4; i++) host.tick();
    assert.deepEqual([host.tick(), host.tick()], [0x9, 0xc]);
  });

  for (const name of MODELS) {
    it(`${name} ignores a write whose frame is short, long or off a byte boundary`, () => {
      const frames = [
        [[0x02, 0, 0, 0, 0], 3],
        [[0x02, 0, 0, 0], 0],
        [[0x20, 0, 0], 7],
        [[0x20, 0, 0, 0], 8],
        [[0x01, 4], 1],
        [[0x04], 1],
        [[0xb9], 4],
        [[], 5],
      ];
      const host = new PinHost(name);
      host.send(0x06);
      for (const [values, extra] of frames) {
        host.ragged(values, extra);
        assert.deepEqual([host.chip.state, host.chip.status], ["standby", 2]);
        host.breached("frame-length");
      }
      host.ragged([0x03, 0, 0, 0], 3);
      host.breached();
    });

    it(`${name} treats a ragged ABh as its datasheet says`, () => {
      const host = new PinHost(name);
      host.send(0xb9);
      host.clock.delay(10);
      host.ragged([0xab], 3);
      assert.equal(host.chip.state, name.startsWith("LE") ? "standby" : "asleep");
    });
  }

  it("judges the rate from the time between edges", () => {
    for (const [hz, breaches] of [
      [33e6, []],
      [34e6, ["clock-rate"]],
    ]) {
      const host = new PinHost("LE25S80FD", { hz });
      host.clock.delay(1e9);
      host.ask([0x03, 0, 0, 0], 1);
      host.breached(...breaches);
    }
  });

  it("reports a lane driven from both ends, or in the turnaround, or by nobody", () => {
    const host = new Host("LE25S161");
    host.ask([0x3b, 0, 0, 0, 0], 1);
    host.askWide(0xbb, [0, 0, 0, 0], 2, 0, 2, 1);
    host.askWide(0xbb, [0, 0], 2, 8, 2, 1);
    host.breached("contention", "contention", "floating-input");
  });

  it("agrees with the byte-level bus on any traffic", () => {
    const lanes = fc.constantFrom(1, 1, 2, 4);
    const byte = fc.oneof(fc.constantFrom(0, 0x10, 0x20, 0xa5, 0xff), fc.nat(255));
    const data = (minLength, maxLength) => fc.array(byte, { minLength, maxLength });
    const wild = fc.record({
      address: data(0, 4),
      addressLanes: lanes,
      dummyClocks: fc.nat(9),
      dataLanes: lanes,
      send: data(0, 3),
      length: fc.nat(4),
    });
    // Random shapes seldom make a valid command, so most frames take the shape of their opcode.
    const shapes = [
      [[0x02, 0x0a, 0x42], 3, 1, 0, 1, 3, 0],
      [[0xa2], 3, 1, 0, 2, 3, 0],
      [[0x38], 3, 4, 0, 4, 3, 0],
      [[0x20, 0xd7, 0xd8, 0x52, 0x81, 0x44], 3, 1, 0, 1, 0, 0],
      [[0x01], 0, 1, 0, 1, 1, 0],
      [[0x03, 0x0b, 0x48, 0x5a, 0x90, 0xef, 0xdf, 0x4b, 0xab], 3, 1, 0, 1, 0, 5],
      [[0x05, 0x35, 0x25, 0x2b, 0x9f], 0, 1, 0, 1, 0, 40],
      [[0x3b], 3, 1, 8, 2, 0, 5],
      [[0xbb, 0x92], 4, 2, 0, 2, 0, 5],
      [[0xeb], 4, 4, 4, 4, 0, 5],
    ];
    const shapeOf = (opcode, values) => {
      const [, address, addressLanes, dummyClocks, dataLanes, send, length] = shapes.find(
        ([opcodes]) => opcodes.includes(opcode),
      ) ?? [[], 0, 1, 0, 1, 0, 0];
      const parts = { address: values.slice(0, address), send: values.slice(4, 4 + send) };
      return { ...parts, addressLanes, dummyClocks, dataLanes, length };
    };
    const step = fc.record({
      command: fc.nat(),
      values: data(7, 7),
      shape: fc.oneof({ arbitrary: fc.constant(null), weight: 3 }, { arbitrary: wild, weight: 1 }),
      enable: fc.boolean(),
      cut: fc.oneof(
        { arbitrary: fc.constant(0), weight: 15 },
        { arbitrary: fc.nat(40), weight: 1 },
      ),
      wait: fc.constantFrom(0, 5, 50, 600, 1290, 20_000, 1e6),
    });

    const run = (host, steps) => {
      const { chip } = host;
      const seen = steps.map(({ command, values, shape, enable, cut, wait }) => {
        const { opcode } = chip.commands[command % chip.commands.length];
        const { address, send, length, ...frame } = shape ?? shapeOf(opcode, values);
        if (enable) host.send(0x06);
        if (cut) chip.cutPowerAfter(cut / 8 + 0.01, "subset");
        const receive = new Uint8Array(length);
        host.bus.transferWide({
          ...frame,
          opcode: chip.continuousRead && !shape ? undefined : opcode,
          address: Uint8Array.from(address),
          send: Uint8Array.from(send),
          receive,
        });
        host.clock.delay(wait);
        chip.powerOn();
        return [receive, chip.status, chip.state, chip.continuousRead, chip.otpMode];
      });
      const { frames, reads, programs, erases, opcodes } = chip.stats;
      const kinds = chip.breaches.map(({ kind }) => kind);
      return [seen, kinds, frames, reads, programs, erases, opcodes, chip.peek(0, 0x3000)];
    };

    const agree = (name, mode, floating, steps) => {
      const status = name === "GPR25L1603E" ? 0x40 : 0;
      const options = { floating, status, hz: 16e6, image: pattern(0x2000) };
      const hosts = [new Host(name, options), new PinHost(name, { mode, ...options })];
      // The LE25S parts would take a low IO3 for HOLD.
      const fits = ({ shape }) => !shape || Math.max(shape.addressLanes, shape.dataLanes) < 4;
      const traffic = name.startsWith("LE") ? steps.filter(fits) : steps;
      assert.deepEqual(run(hosts[1], traffic), run(hosts[0], traffic));
      near(hosts[1].clock.now(), hosts[0].clock.now());
      near(hosts[1].chip.stats.energy, hosts[0].chip.stats.energy, 1e-4);
    };
    const parameters = [fc.constantFrom(...MODELS), fc.constantFrom(0, 3), fc.constantFrom(0, 1)];
    const traffic = fc.array(step, { minLength: 10, maxLength: 30 });
    fc.assert(fc.property(...parameters, traffic, agree), { seed: 1, numRuns: 400 });
  });
});

describe("emulator: HOLD", () => {
  const image = bytes(0x12, 0x34, 0x56);

  for (const name of ["LE25S161", "LE25S80FD"]) {
    it(`${name} pauses in mid-byte, floats SO and ignores the clock`, () => {
      const host = new PinHost(name, { image });
      const { cs, hold, io1 } = host.pins;
      cs.write(0);
      host.shiftOut([0x03, 0, 0, 0]);
      for (let i = 0; i < 4; i++) host.tick();
      hold.write(0);
      assert.deepEqual([io1.driver, host.shiftIn()], ["none", 255]);
      hold.write(1);
      assert.equal(host.shiftIn(), 0x23);
      cs.write(1);
      host.breached();
    });
  }

  it("pauses an open frame of the byte-level bus, on the chips that have the pin", () => {
    const expected = {
      LE25S161: [0x12, 255, 0x34],
      "TH25D-20LA": [...image],
      GPR25L1603E: [...image],
    };
    for (const [name, values] of Object.entries(expected)) {
      const { bus, chip } = new Host(name, { image });
      bus.beginFrame(bytes(0x03, 0, 0, 0));
      const seen = [1, 0, 1].map((level) => {
        const byte = bytes(0);
        chip.pins.hold.write(level);
        bus.readFrame(byte);
        return byte[0];
      });
      bus.endFrame();
      assert.deepEqual([seen, chip.breaches], [values, []]);
    }
  });

  it("reports an edge while SCK is high", () => {
    const host = new PinHost("LE25S161", { mode: 3 });
    host.pins.cs.write(0);
    host.pins.hold.write(0);
    host.breached("hold");
  });
});

describe("emulator: active status interrupt", () => {
  const erasing = (options) => {
    const host = new Host("TH25D-20LA", options);
    host.start(0x20, 0, 0, 0);
    host.readyAt = host.clock.now() + 10_000;
    host.bus.beginFrame(bytes(0x25, 0));
    return host;
  };

  it("wakes a host that has no timer, at the exact instant", async () => {
    const { chip, clock, bus, readyAt } = erasing({ clock: new VirtualClock() });
    assert.equal(chip.pins.io1.read(), 1);
    await new Promise((resolve) => chip.pins.io1.watch(resolve));
    assert.deepEqual([clock.now(), chip.pins.io1.read()], [readyAt, 0]);
    bus.endFrame();
    assert.deepEqual([chip.pins.io1.driver, chip.breaches], ["none", []]);
  });

  it("delivers the edge from the event loop only", () => {
    const { chip, clock } = erasing();
    let edges = 0;
    chip.pins.io1.watch(() => edges++);
    clock.delay(20_000);
    assert.deepEqual([edges, chip.pins.io1.read()], [0, 0]);
    clock.advance(0);
    assert.equal(edges, 1);
  });

  it("gives no edge to a watch that is late or cancelled", () => {
    const { chip, clock } = erasing();
    let edges = 0;
    const cancel = chip.pins.io1.watch(() => edges++);
    clock.delay(20_000);
    cancel();
    chip.pins.io1.watch(() => edges++);
    clock.advance(20_000);
    assert.equal(edges, 0);
  });

  it("needs one dummy clock", () => {
    const host = new PinHost("TH25D-20LA");
    host.pins.cs.write(0);
    host.shiftOut([0x25]);
    assert.equal(host.pins.io1.driver, "none");
    host.tick();
    assert.deepEqual([host.pins.io1.driver, host.pins.io1.read()], ["chip", 0]);
  });
});
