import assert from "node:assert/strict";
import { openFlash } from "spi-nor";
import { useAsi } from "spi-nor/asi";
import { TH25D20LA } from "spi-nor/chips";
import { useSuspend } from "spi-nor/suspend";
import { after, emulate, pattern, plainBus, rejects, rig, throws } from "../support/rig.js";

async function asiRig(wrap = () => ({}), options = {}) {
  const setup = await rig("TH25D-20LA", { emulator: { timing: "random" }, ...options });
  const so = setup.chip.pins.io1;
  const pin = {
    read: () => so.read(),
    watch: (callback) => so.watch(callback),
    ...wrap(so, setup.clock),
  };
  useAsi(setup.flash, pin);
  const started = {};
  setup.chip.onOperation = ({ duration }) => {
    Object.assign(started, {
      end: setup.clock.now() + duration,
      polls: setup.chip.stats.opcodes[0x05],
    });
  };
  return { ...setup, started };
}

describe("ASI", () => {
  it("waits with no status poll and no spinning, and wakes on the edge", async () => {
    const { chip, flash, clock, started } = await asiRig();
    clock.resetLongestBlock();
    await after(clock, 0);
    for (const call of [() => flash.erase(0, 4096), () => flash.write(0, pattern(16))]) {
      await call();
      assert.equal(chip.stats.opcodes[0x05], started.polls);
      assert.ok(clock.now() - started.end < 5 && !chip.selected);
    }
    assert.ok(clock.longestBlock < 50, `${clock.longestBlock}`);
  });

  it("sees an edge that falls before the watch is armed", async () => {
    const late = (so, clock) => ({ watch: (callback) => (clock.delay(11e3), so.watch(callback)) });
    const { flash, clock } = await asiRig(late, { emulator: {} });
    const start = clock.now();
    await flash.erase(0, 4096);
    assert.ok(clock.now() - start < 11.1e3);
  });

  it("falls back on the timer when the edge is missed, or the pin is stuck high", async () => {
    for (const fault of [{ watch: () => () => {} }, { watch: () => () => {}, read: () => 1 }]) {
      const { chip, flash, clock } = await asiRig(() => fault);
      const start = clock.now();
      await flash.erase(0, 4096);
      assert.ok(clock.now() - start < 13.1e3 && chip.state === "standby");
    }
  });

  it("ignores an edge that is only noise", async () => {
    const noisy = (so, clock) => ({
      watch: (callback) => {
        const cancels = [clock.after(1000, callback), so.watch(callback)];
        return () => cancels.forEach((cancel) => cancel());
      },
    });
    const { flash, clock, started } = await asiRig(noisy);
    await flash.erase(0, 4096);
    assert.ok(clock.now() >= started.end);
  });

  it("gives TIMEOUT and NO_CHIP as polling does", async () => {
    const erases = TH25D20LA.erases.map((erase) => ({ ...erase, max: 3000 }));
    const slow = await asiRig(undefined, { chip: { ...TH25D20LA, erases }, emulator: {} });
    await rejects(slow.flash.erase(0, 4096), "TIMEOUT", /3000/);
    for (const floating of [0, 1]) {
      const { chip, flash } = await asiRig(undefined, { emulator: { floating } });
      chip.cutPowerAfter(2000);
      await rejects(flash.erase(0, 4096), "NO_CHIP");
      assert.equal(chip.selected, false);
    }
  });

  it("works with Sync calls and with suspension", async () => {
    const { chip, flash, clock } = await asiRig();
    useSuspend(flash);
    flash.writeSync(8192, pattern(300));
    for (const read of ["read", "readSync"]) {
      const erasing = flash.erase(0, 4096);
      await after(clock, 1000);
      assert.deepEqual(await flash[read](8192, 300), pattern(300));
      assert.equal(chip.state, "busy");
      flash.readSync(0, 1);
      await erasing;
    }
  });

  it("does not count the time spent suspended toward the maximum", async () => {
    const { chip, flash, clock, started } = await asiRig(undefined, {
      emulator: { timing: "maximum" },
    });
    useSuspend(flash);
    const erasing = flash.erase(0, 4096);
    await after(clock, 1000);
    const start = clock.now();
    await flash.read(64 * 1024, 64 * 1024);
    const [suspended, polls] = [clock.now() - start, chip.stats.opcodes[0x05]];
    await erasing;
    assert.ok(suspended > 20e3 && clock.now() - started.end < suspended + 10);
    assert.equal(chip.stats.opcodes[0x05], polls);
  });

  it("gives TIMEOUT to a Sync call, and on a line that is never quiet", async () => {
    const erases = TH25D20LA.erases.map((erase) => ({ ...erase, max: 3000 }));
    const noisy = (so, clock) => ({
      watch: (callback) => {
        let cancel;
        const again = () => (cancel = clock.after(1000, () => (again(), callback())));
        again();
        return () => cancel();
      },
    });
    const { flash } = await asiRig(noisy, { chip: { ...TH25D20LA, erases }, emulator: {} });
    await rejects(flash.erase(0, 4096), "TIMEOUT");
    throws(() => flash.eraseSync(0, 4096), "TIMEOUT");
  });

  it("fails one call, and frees the chip, when the pin fails", async () => {
    for (const use of ["read", "watch"]) {
      let failures = 1;
      const { chip, flash } = await asiRig((so) => ({
        [use]: (...args) => (failures-- > 0 ? assert.fail("pin error") : so[use](...args)),
      }));
      await assert.rejects(flash.erase(0, 4096), /pin error/);
      assert.equal(chip.selected, false);
      await flash.write(0, pattern(9), { verify: true });
    }
  });

  it("is refused on a shared or plain bus, and on the other chips", async () => {
    const shared = await rig("TH25D-20LA", { shared: true });
    throws(() => useAsi(shared.flash, shared.chip.pins.io1), "UNSUPPORTED");
    await shared.flash.erase(0, 4096);
    const other = await rig("LE25S161");
    throws(() => useAsi(other.flash, other.chip.pins.io1), "UNSUPPORTED");
    const chip = emulate("TH25D-20LA");
    const plain = await openFlash({ bus: plainBus(chip), clock: chip.clock, chips: [TH25D20LA] });
    throws(() => useAsi(plain, chip.pins.io1), "UNSUPPORTED");
    throws(() => useAsi(plain, {}), "ARGUMENT");
  });
});
