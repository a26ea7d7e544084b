import assert from "node:assert/strict";
import { VirtualClock } from "spi-nor/emulator";

describe("emulator: virtual clock", () => {
  const manual = (options) => new VirtualClock({ auto: false, ...options });

  it("rounds timers up to ticks, and fires them in order", () => {
    const clock = manual();
    const fired = [];
    clock.delay(10);
    for (const us of [1001, 1, 1000, 0]) clock.after(us, () => fired.push([us, clock.now()]));
    clock.advance(5000);
    assert.deepEqual(fired.flat(), [0, 10, 1, 1010, 1000, 1010, 1001, 2010]);
    assert.equal(clock.now(), 5010);
  });

  it("fires no timer in a delay, and never runs backwards", () => {
    const clock = manual({ resolution: 10 });
    const fired = [];
    clock.after(5, () => fired.push(clock.now()));
    clock.delay(100);
    assert.deepEqual(fired, []);
    clock.advance(0);
    assert.deepEqual(fired, [100]);
  });

  it("cancels one timer or all", () => {
    const clock = manual();
    const fired = [];
    clock.after(1, () => fired.push("dropped"));
    clock.cancelAll();
    const cancel = clock.after(1, () => fired.push("cancelled"));
    clock.after(1, () => fired.push("kept"));
    cancel();
    cancel();
    clock.advance(1000);
    assert.deepEqual(fired, ["kept"]);
  });

  it("runs by itself, and lets promises settle between timers", async () => {
    const clock = new VirtualClock();
    const sleep = (us) => new Promise((resolve) => clock.after(us, resolve));
    const long = sleep(60e6);
    await sleep(1000);
    await sleep(0);
    assert.equal(clock.now(), 1000);
    await long;
    assert.equal(clock.now(), 60e6);
  });

  it("measures the longest block between turns of the event loop", () => {
    const clock = manual();
    clock.delay(30);
    clock.after(9000, () => [20, 25].forEach((us) => clock.delay(us)));
    clock.after(9000, () => clock.delay(40));
    clock.advance(20_000);
    assert.equal(clock.longestBlock, 45);
    clock.resetLongestBlock();
    clock.delay(3);
    assert.equal(clock.longestBlock, 3);
  });

  it("refuses times that are negative or not finite", () => {
    const clock = manual();
    for (const us of [-1, NaN, Infinity, "1"]) {
      for (const call of ["delay", "advance", "after"]) {
        assert.throws(() => clock[call](us, () => {}), { code: "RANGE" });
      }
    }
    assert.throws(() => manual({ resolution: 0 }), { code: "RANGE" });
    assert.equal(clock.now(), 0);
  });
});
