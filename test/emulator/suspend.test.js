import assert from "node:assert/strict";
import { Host, KiB, bytes, filled, near } from "./host.js";

const ERASE = [0x20, 0, 0x10, 0];
const PROGRAM = [0x02, 0, 0x30, 0, ...filled(256, 0)];
const FRAME = 0.4;

function suspended(name, frame, options) {
  const host = new Host(name, { image: filled(8 * KiB, 0), ...options });
  host.start(...frame);
  host.send(0xb0);
  host.clock.delay(40);
  assert.equal(host.chip.state, "suspended");
  return host;
}

describe("emulator: suspend and resume", () => {
  const cases = [
    ["LE25S161", ERASE, 0xb0, 0x30, 40, 0x0042, 10_000],
    ["LE25S161", PROGRAM, 0xb0, 0x30, 40, 0x0042, 400],
    ["LE25S161", [0xc7], 0xb0, 0x30, 40, 0x0042, 210_000],
    ["TH25D-20LA", ERASE, 0x75, 0x7a, 30, 0x8000, 10_000],
    ["TH25D-20LA", PROGRAM, 0xb0, 0x30, 30, 0x0400, 1300],
  ];
  for (const [name, frame, suspend, resume, latency, status, duration] of cases) {
    it(`${name} suspends ${frame[0].toString(16)}h after its latency, and finishes later`, () => {
      const host = new Host(name);
      host.start(...frame);
      host.clock.delay(100);
      host.send(suspend);
      host.clock.delay(latency - 0.01);
      assert.equal(host.chip.status, 3);
      host.clock.delay(1e6);
      assert.equal(host.chip.status, status);
      host.send(resume);
      assert.equal(host.chip.status, 3);
      host.finish();
      assert.equal(host.chip.status, 0);
      near(host.chip.stats.busyTime, duration + latency);
      host.breached();
    });
  }

  for (const [name, interval] of [
    ["LE25S161", 64],
    ["TH25D-20LA", 10],
  ]) {
    it(`${name} reads all but the suspended area`, () => {
      const host = suspended(name, ERASE);
      assert.deepEqual([host.read(0xfff, 1), host.read(0x2000, 1)], [[0], [255]]);
      host.breached();
      host.read(0xfff, 2);
      host.read(host.chip.size - 1, 0x1002);
      host.breached("suspended-area", "suspended-area");
    });

    it(`${name} wants ${interval} µs between a resume and the next suspend`, () => {
      for (const [wait, breaches] of [
        [interval - 1, ["too-early"]],
        [interval, []],
      ]) {
        const host = suspended(name, ERASE);
        host.send(0x30);
        host.clock.delay(wait);
        host.send(0xb0);
        host.clock.delay(40);
        assert.equal(host.chip.state, breaches.length ? "busy" : "suspended");
        host.breached(...breaches);
      }
    });

    it(`${name} ignores a suspend that is too late, and a resume of nothing`, () => {
      const host = new Host(name);
      host.start(...ERASE);
      host.send(0x30);
      host.clock.delay(9990);
      host.send(0xb0);
      host.clock.delay(10);
      host.send(0xb0);
      host.send(0x30);
      assert.deepEqual([host.chip.state, host.chip.status], ["standby", 0]);
      host.breached();
    });

    it(`${name} takes no read in the latency, and no status write or sleep after it`, () => {
      const host = new Host(name);
      host.start(...ERASE);
      host.send(0xb0);
      host.read(0, 1);
      host.clock.delay(40);
      host.send(0x01, 0);
      host.send(0xb9);
      host.breached("busy", "suspended", "suspended");
    });

    it(`${name} cannot suspend a status write`, () => {
      const host = new Host(name);
      host.start(0x01, 0);
      host.send(0xb0);
      host.breached("busy");
    });

    it(`${name} forgets a suspension on reset`, () => {
      const host = suspended(name, ERASE);
      host.send(0x66);
      host.send(0x99);
      assert.deepEqual([host.chip.state, host.chip.status], ["standby", 0]);
      host.breached();
    });
  }

  it("LE25S161 stays silent, without a breach, for the commands that identify a chip", () => {
    const host = suspended("LE25S161", ERASE);
    host.send(0xff);
    assert.deepEqual([host.ask([0xab, 0, 0, 0], 1), host.ask([0x9f], 1)], [[255], [255]]);
    host.breached();
  });

  it("LE25S161 abandons the suspended erase for a program", () => {
    const outcomes = new Set();
    for (let seed = 0; seed < 20; seed++) {
      const host = suspended("LE25S161", ERASE, { seed });
      host.write(...PROGRAM);
      host.send(0x30);
      assert.deepEqual([host.chip.status, host.chip.peek(0x3000, 1)], [0, bytes(0)]);
      host.breached("suspended");
      outcomes.add(host.chip.peek(0x1000, 4096).join());
    }
    assert.ok(outcomes.size > 2);
  });

  describe("TH25D-20LA", () => {
    it("programs elsewhere during an erase suspension, without interruption", () => {
      const host = suspended("TH25D-20LA", ERASE);
      host.start(0x02, 0, 0x10, 0, 0);
      host.send(...ERASE);
      host.breached("suspended-area", "suspended");
      host.start(...PROGRAM);
      assert.equal(host.chip.status, 0x8003);
      host.send(0x75);
      host.send(0x7a);
      host.breached("busy", "busy");
      host.finish();
      assert.equal(host.chip.status, 0x8000);
      host.send(0x7a);
      host.finish();
      assert.deepEqual([host.read(0x1000, 1), host.read(0x3000, 1)], [[255], [0]]);
    });

    it("identifies itself but does not program during a program suspension", () => {
      const host = suspended("TH25D-20LA", PROGRAM);
      assert.deepEqual([host.ask([0x9f], 1), host.ask([0xab, 0, 0, 0], 1)], [[0xeb], [0x11]]);
      host.start(0x02, 0, 0x40, 0, 0);
      host.breached("suspended", "suspended");
    });

    it("cannot suspend a chip erase", () => {
      const host = new Host("TH25D-20LA");
      host.start(0x60);
      host.send(0x75);
      host.breached("busy");
    });

    for (const [frame, needed] of [
      [ERASE, 200],
      [PROGRAM, 100],
    ]) {
      it(`makes progress only with ${needed} µs between resume and suspend`, () => {
        for (const [run, state] of [
          [needed - 1, "suspended"],
          [needed, "standby"],
        ]) {
          const host = suspended("TH25D-20LA", frame);
          for (let i = 0; i < 60; i++) {
            host.send(0x7a);
            host.clock.delay(run - FRAME);
            host.send(0x75);
            host.clock.delay(30);
          }
          assert.equal(host.chip.state, state);
          host.breached();
        }
      });
    }
  });
});
