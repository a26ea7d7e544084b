import assert from "node:assert/strict";
import { useAsi } from "spi-nor/asi";
import { useLanes } from "spi-nor/lanes";
import { protection } from "spi-nor/protection";
import { emergencyStop, reset } from "spi-nor/reset";
import { useSuspend } from "spi-nor/suspend";
import { after, blank, emulate, KiB, pattern, rejects, rig } from "../support/rig.js";
import { BUS_ERRORS, failureOf, faultyPort, isBusError } from "./faulty-port.js";

const IMAGE = pattern(192 * KiB);
const FAR = 128 * KiB;

async function faultyRig(name, emulator) {
  const chip = emulate(name, { image: IMAGE, ...emulator });
  const port = faultyPort(chip);
  return { chip, port, clock: chip.clock, flash: await port.open() };
}

async function assertUsable(chip, flash) {
  await flash.erase(64 * KiB, 4096);
  assert.deepEqual([chip.peek(64 * KiB, 4096), chip.state], [blank(4096), "standby"]);
}

describe("reset", () => {
  for (const name of ["LE25S161", "TH25D-20LA"]) {
    it(`${name}: reset waits its turn`, async () => {
      const { chip, flash } = await rig(name, { emulator: { image: IMAGE } });
      await Promise.all([flash.erase(0, 4096), flash.sleep(), reset(flash)]);
      assert.equal(chip.stats.opcodes[0x99], 1);
      assert.deepEqual(await flash.read(0, 4096), blank(4096));
    });

    it(`${name}: an emergency stop ends the work at once, and the flash stays usable`, async () => {
      const { chip, flash, clock } = await rig(name, { emulator: { image: IMAGE } });
      const calls = [flash.erase(0, 8192), flash.erase(FAR, 4096)].map((call) =>
        rejects(call, "ABORTED"),
      );
      await after(clock, 2000);
      emergencyStop(flash);
      assert.equal(chip.state, "standby");
      assert.deepEqual(flash.readSync(FAR, 16), IMAGE.slice(FAR, FAR + 16));
      await Promise.all(calls);

      const onProgress = () => emergencyStop(flash);
      await rejects(flash.erase(0, 8192, { onProgress }), "ABORTED");
      assert.deepEqual(await flash.read(4096, 16), IMAGE.slice(4096, 4112));
    });

    it(`${name}: a stop leaves a status write to end, also once its call has failed`, async () => {
      for (const failsFirst of [false, true]) {
        const { chip, flash, clock } = await rig(name, { emulator: { timing: "maximum" } });
        const guard = protection(flash, { wp: chip.pins.wp });
        let resets;
        chip.onOperation = () => (resets = chip.stats.opcodes[0x99]);
        const protecting = failureOf(guard.protect(0, 64 * KiB));
        await after(clock, 2000);
        if (failsFirst) {
          // The chip seems done, and then seems gone.
          chip.stickOutput(0);
          await protecting;
          chip.stickOutput(undefined);
          chip.breaches.length = 0;
        }
        emergencyStop(flash);
        emergencyStop(flash);
        assert.equal((await protecting).code, failsFirst ? "NO_CHIP" : "ABORTED");
        assert.deepEqual([chip.state, chip.stats.opcodes[0x99]], ["busy", resets]);
        assert.equal(chip.pins.wp.read(), 0);
        assert.equal((await guard.read()).length, 64 * KiB);
      }
    });

    it(`${name}: a second stop sends nothing while the chip recovers from the first`, async () => {
      const { chip, flash, clock } = await faultyRig(name);
      const erasing = rejects(flash.erase(0, 4096), "ABORTED");
      await after(clock, 1000);
      emergencyStop(flash);
      emergencyStop(flash);
      const reading = rejects(flash.read(0, 1), "ABORTED");
      // The read's recovery has now begun, and waits for the chip.
      await erasing;
      emergencyStop(flash);
      await reading;
      assert.equal(chip.stats.opcodes[0x99], 1);
      await assertUsable(chip, flash);
    });

    it(`${name}: a stop during a recovery ends the erase that the recovery waits for`, async () => {
      const { chip, port, flash, clock } = await faultyRig(name);
      chip.onOperation = () => port.plan(0, BUS_ERRORS["before the frame"]);
      useSuspend(flash);
      const erasing = failureOf(flash.erase(0, 4096));
      await after(clock, 1000);
      chip.onOperation = undefined;
      assert.ok(isBusError(await failureOf(flash.read(FAR, 1))) && (await erasing));
      const recovering = rejects(flash.wake(), "ABORTED");
      await after(clock, 1000);
      assert.equal(chip.state, "busy");
      emergencyStop(flash);
      assert.equal(chip.state, "standby");
      await recovering;
      await assertUsable(chip, flash);
    });

    it(`${name}: after a bus error in a stop, the next call or stop finishes the job`, async () => {
      for (const fault of Object.values(BUS_ERRORS)) {
        for (const [frame, again] of [0, 1].flatMap((n) => [
          [n, false],
          [n, true],
        ])) {
          const { chip, port, flash, clock } = await faultyRig(name);
          useSuspend(flash);
          const calls = [rejects(flash.erase(0, 4096), "ABORTED")];
          await after(clock, 1000);
          calls.push(rejects(flash.read(FAR, 64 * KiB), "ABORTED"));
          await after(clock, 1000);
          assert.equal(chip.state, "suspended");
          port.plan(frame, fault);
          assert.throws(() => emergencyStop(flash), /bus error/);
          if (again) emergencyStop(flash);
          if (again) assert.equal(chip.state, "standby");
          await Promise.all(calls);
          await assertUsable(chip, flash);
        }
      }
    });

    it(`${name}: a stop leaves a sleeping or closed chip alone`, async () => {
      const { chip, port, flash } = await faultyRig(name);
      port.plan(0, BUS_ERRORS["after the frame"]);
      await assert.rejects(flash.sleep(), /bus error/);
      const assertSilent = () => {
        const calls = port.calls;
        emergencyStop(flash);
        assert.equal(port.calls, calls);
      };
      assertSilent();
      await flash.sleep();
      assertSilent();
      await assertUsable(chip, flash);
      await flash.close();
      assertSilent();
      await rejects(flash.wake(), "CLOSED");
    });
  }

  it("a second stop reaches a chip that the first left in continuous read", async () => {
    const chip = emulate("TH25D-20LA", { image: IMAGE });
    const port = faultyPort(chip, { lanes: 2 });
    const flash = await port.open();
    useSuspend(flash);
    await useLanes(flash, { continuous: true });
    const calls = [rejects(flash.erase(0, 4096), "ABORTED")];
    await after(chip.clock, 1000);
    calls.push(rejects(flash.read(FAR, 64 * KiB), "ABORTED"));
    await after(chip.clock, 1000);
    port.plan(0, BUS_ERRORS["before the frame"]);
    assert.throws(() => emergencyStop(flash), /bus error/);
    assert.equal(chip.continuousRead, true);
    emergencyStop(flash);
    assert.equal(chip.state, "standby");
    await Promise.all(calls);
  });

  it("a stop ends a wait by ASI, with its frame, watch and timer", async () => {
    const { chip, flash, clock } = await faultyRig("TH25D-20LA");
    let watches = 0;
    const watch = (callback) => {
      const cancel = chip.pins.io1.watch(callback);
      watches++;
      return () => (watches--, cancel());
    };
    useAsi(flash, { read: chip.pins.io1.read, watch });
    const erasing = rejects(flash.erase(0, 4096), "ABORTED");
    await after(clock, 1000);
    assert.equal(watches, 1);
    emergencyStop(flash);
    assert.deepEqual([watches, chip.selected, chip.state], [0, false, "standby"]);
    await erasing;
    await assertUsable(chip, flash);
  });
});
