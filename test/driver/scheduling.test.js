import assert from "node:assert/strict";
import { openFlash } from "spi-nor";
import { useAsi } from "spi-nor/asi";
import { LE25S161 } from "spi-nor/chips";
import {
  after,
  CHIPS,
  emulate,
  KiB,
  NAMES,
  pattern,
  plainBus,
  rejects,
  rig,
} from "../support/rig.js";

/** The driver's idea of the LE25S161, with a sector erase that it expects far too soon. */
const hasty = (max) => ({ ...LE25S161, erases: [{ ...LE25S161.erases[0], typical: 2000, max }] });

describe("driver: waiting", () => {
  it("polls first at the typical time, and sleeps on the timer until then", async () => {
    const chip = emulate("GPR25L1603E");
    const polls = [];
    let spun = 0;
    const clock = {
      resolution: 1000,
      now: () => chip.clock.now(),
      after: (us, callback) => chip.clock.after(us, callback),
      delay: (us) => ((spun += us), chip.clock.delay(us)),
    };
    const bus = plainBus(chip, (head) => head[0] === 0x05 && polls.push(clock.now()));
    const flash = await openFlash({ bus, clock, chips: CHIPS });
    let started;
    chip.onOperation = () => ((started = clock.now()), (polls.length = spun = 0));
    await flash.erase(0, 4096);
    assert.deepEqual(
      polls.map((time) => Math.round(time - started)),
      [60e3],
    );
    assert.ok(spun < 1000);
  });

  it("gives TIMEOUT only past the maximum, after a last poll, and then goes on working", async () => {
    const { flash, clock } = await rig("LE25S161", { chip: hasty(6000) });
    const start = clock.now();
    await rejects(flash.erase(0, 4096), "TIMEOUT");
    const elapsed = clock.now() - start;
    assert.ok(elapsed > 6000 && elapsed < 7100, `${elapsed}`);
    await flash.write(0, pattern(8), { verify: true });
  });

  it("does not take a late timer for a timeout", async () => {
    const { flash, clock } = await rig("LE25S161");
    const erasing = flash.erase(0, 4096);
    clock.after(1000, () => clock.delay(5e6));
    await erasing;
    assert.ok(clock.now() > 5e6);
  });

  it("takes Sync calls from a progress callback", async () => {
    const { flash } = await rig("LE25S161");
    const seen = [];
    const onProgress = (done) => seen.push(flash.readSync(done - 1, 1)[0]);
    await flash.write(0, pattern(512), { onProgress });
    assert.deepEqual(seen, [pattern(512)[255], pattern(512)[511]]);
  });

  it("keeps a background job's failure out of a Sync call", async () => {
    const { flash, clock } = await rig("LE25S161", { emulator: { image: pattern(4) } });
    const onProgress = () => assert.fail("from the callback");
    const failing = assert.rejects(flash.erase(4096, 8192, { onProgress }), /from the callback/);
    await after(clock, 1000);
    assert.deepEqual(flash.readSync(0, 4), pattern(4));
    await failing;
  });
});

describe("driver: failures", () => {
  for (const name of NAMES) {
    it(`${name}: a chip that vanishes at any instant never has a write reported as done`, async () => {
      const data = pattern(600);
      let failures = 0;
      for (const floating of [0, 1]) {
        for (let at = 0; at < 5000; at += at < 120 ? 3 : 97) {
          const { chip, flash } = await rig(name, { emulator: { floating } });
          const cancel = chip.cutPowerAfter(at, "none");
          const error = await flash.write(0, data).catch((failure) => failure);
          cancel();
          assert.equal(chip.selected, false);
          if (!error) assert.deepEqual(chip.peek(0, 600), data);
          else {
            failures++;
            assert.equal(error.code, "NO_CHIP");
            await rejects(flash.read(0, 4), "NO_CHIP");
            chip.powerOn();
            await flash.write(4096, data, { verify: true });
          }
        }
      }
      assert.ok(failures > 80);
    });

    it(`${name}: a stuck SO fails every kind of call`, async () => {
      for (const level of [0, 1]) {
        for (const call of [
          (f) => f.read(0, 9),
          (f) => f.write(0, pattern(9)),
          (f) => f.erase(0, 4096),
          (f) => f.wake(),
        ]) {
          const { chip, flash } = await rig(name);
          chip.stickOutput(level);
          await rejects(call(flash), "NO_CHIP");
        }
      }
    });

    it(`${name}: a bus error at any frame fails one call and no more`, async () => {
      for (let frame = 1; frame <= 8; frame++) {
        const chip = emulate(name);
        let countdown = Infinity;
        const bus = plainBus(chip, () => assert.notEqual(--countdown, 0, "bus error"));
        const flash = await openFlash({ bus, clock: chip.clock, chips: CHIPS });
        countdown = frame;
        const failing = flash.erase(0, 8192);
        const following = flash.write(64 * KiB, pattern(9), { verify: true });
        await assert.rejects(failing, /bus error/);
        await following;
      }
    });
  }
});

describe("driver: power", () => {
  for (const name of NAMES) {
    it(`${name}: sleeps after earlier calls, and wakes on demand`, async () => {
      const { chip, flash } = await rig(name);
      await Promise.all([flash.write(0, pattern(9)), flash.sleep(), flash.sleep()]);
      assert.equal(chip.state, "asleep");
      assert.deepEqual(flash.readSync(0, 9), pattern(9));
      await flash.sleep();
      await flash.wake();
      assert.equal(chip.state, "standby");
    });
  }

  it("sleeps when it has been idle for long enough", async () => {
    const { chip, flash, clock } = await rig("LE25S80FD", { sleepAfterMs: 50 });
    for (let i = 0; i < 3; i++) {
      await flash.erase(0, 64 * KiB);
      await after(clock, 30e3);
      assert.equal(chip.state, "standby");
    }
    await after(clock, 30e3);
    assert.equal(chip.state, "asleep");
    assert.equal(chip.stats.opcodes[0xb9], 1);
  });

  it("still sleeps after a failure, and gives up on a chip that is gone", async () => {
    const { chip, flash, clock } = await rig("LE25S161", { sleepAfterMs: 5 });
    chip.wearOut(0, 1, { stuckAt: 1 });
    await rejects(flash.write(0, new Uint8Array(1), { verify: true }), "VERIFY");
    await after(clock, 20e3);
    assert.equal(chip.state, "asleep");

    chip.cutPower();
    await rejects(flash.read(0, 1), "NO_CHIP");
    await after(clock, 1e6);
    chip.powerOn();
    chip.resetStats();
    await after(clock, 1e6);
    assert.equal(chip.stats.frames, 0);
    await flash.sleep();
    assert.equal(chip.state, "asleep");
  });

  it("never cancels a timer that has fired", async () => {
    const chip = emulate("TH25D-20LA");
    let lateCancels = 0;
    const clock = {
      resolution: 1000,
      now: () => chip.clock.now(),
      delay: (us) => chip.clock.delay(us),
      after(us, callback) {
        let fired = false;
        const cancel = chip.clock.after(us, () => ((fired = true), callback()));
        return () => (fired ? ++lateCancels : (cancel(), true));
      },
    };
    const flash = await openFlash({ bus: chip.bus(), clock, chips: CHIPS, sleepAfterMs: 5 });
    useAsi(flash, { read: () => chip.pins.io1.read(), watch: () => () => {} });
    for (let i = 0; i < 2; i++) {
      await flash.erase(0, 4096);
      await after(chip.clock, 10e3);
    }
    assert.deepEqual([chip.state, lateCancels], ["asleep", 0]);
  });

  it("closes after earlier calls, releases the bus once, and then refuses", async () => {
    const chip = emulate("LE25S161");
    let closed = 0;
    const bus = { ...plainBus(chip), close: () => closed++ };
    const flash = await openFlash({ bus, clock: chip.clock, chips: CHIPS, sleepAfterMs: 1 });
    await Promise.all([flash.write(0, pattern(9)), flash.close(), flash.close()]);
    assert.deepEqual([closed, chip.peek(0, 9)], [1, pattern(9)]);
    await rejects(flash.read(0, 1), "CLOSED");
    await after(chip.clock, 5000);
    assert.equal(chip.state, "asleep");
  });

  it("leaves the chip asleep on closing, if and only if it was to sleep when idle", async () => {
    for (const sleepAfterMs of [50, undefined]) {
      for (const failsFirst of [false, true]) {
        const chip = emulate("LE25S161");
        let broken = false;
        const bus = plainBus(chip, () => assert.ok(!broken));
        const flash = await openFlash({ bus, clock: chip.clock, chips: CHIPS, sleepAfterMs });
        broken = failsFirst;
        await flash.write(0, [1]).catch(() => (broken = false));
        await flash.close();
        assert.equal(chip.state, sleepAfterMs ? "asleep" : "standby");
      }
    }
  });

  it("closes a chip that is gone, though it cannot put that to sleep", async () => {
    const { chip, flash } = await rig("LE25S161", { sleepAfterMs: 50 });
    chip.cutPower();
    await rejects(flash.read(0, 1), "NO_CHIP");
    await flash.close();
    await rejects(flash.read(0, 1), "CLOSED");
  });
});
