import assert from "node:assert/strict";
import fc from "fast-check";
import { openFlash, partition } from "spi-nor";
import { useAsi } from "spi-nor/asi";
import { LE25S161 } from "spi-nor/chips";
import { useLanes } from "spi-nor/lanes";
import { formatLog } from "spi-nor/log";
import { emergencyStop, reset } from "spi-nor/reset";
import { openSettings } from "spi-nor/settings";
import { useSuspend } from "spi-nor/suspend";
import {
  after,
  blank,
  CHIPS,
  dip,
  emulate,
  KiB,
  pattern,
  plainBus,
  rejects,
  rig,
  throws,
} from "../support/rig.js";

const IMAGE = pattern(192 * KiB);
const FAR = 128 * KiB;

async function suspendRig(name, emulator, options) {
  const setup = await rig(name, { emulator: { image: IMAGE, ...emulator }, ...options });
  useSuspend(setup.flash);
  return setup;
}

describe("suspend", () => {
  for (const name of ["LE25S161", "TH25D-20LA"]) {
    it(`${name}: reads return within 250 us plus their transfer, and the erase still ends`, async () => {
      for (const [readers, length] of [
        [1, 16],
        [1, 20 * KiB],
        [3, 64],
      ]) {
        const { chip, flash, clock } = await suspendRig(name, { timing: "maximum" });
        let erasing = true;
        let reads = 0;
        const done = flash.erase(0, 68 * KiB).then(() => (erasing = false));
        const keepReading = async () => {
          while (erasing) {
            const start = clock.now();
            assert.deepEqual(await flash.read(FAR, length), IMAGE.slice(FAR, FAR + length));
            const transfer = length * 0.4 * 1.002 + 1.6;
            if (readers === 1)
              assert.ok(clock.now() - start <= 250 + transfer, `${clock.now() - start}`);
            assert.ok(++reads < 5000, "the erase is starved");
          }
        };
        await Promise.all([done, ...Array.from({ length: readers }, keepReading)]);
        assert.ok(reads > 50);
        assert.deepEqual(chip.peek(0, 68 * KiB), blank(68 * KiB));
      }
    });

    it(`${name}: any mix of calls still acts as if made in order`, async () => {
      const call = fc.record({
        kind: fc.constantFrom("read", "read", "write", "erase"),
        sync: fc.boolean(),
        address: fc.nat(16 * KiB),
        length: fc.nat(700),
        pause: fc.nat(3000),
      });
      const property = fc.asyncProperty(
        fc.array(call, { maxLength: 30, size: "max" }),
        fc.nat(),
        async (calls, seed) => {
          const { chip, flash, clock } = await suspendRig(
            name,
            { timing: "random", seed, image: undefined },
            { lanes: 2 },
          );
          if (seed % 2) await useLanes(flash, { continuous: name === "TH25D-20LA" });
          const model = blank(24 * KiB);
          const pending = [];
          for (const { kind, sync, address, length, pause } of calls) {
            const invoke = (...args) =>
              Promise.resolve(flash[sync ? `${kind}Sync` : kind](...args));
            const expected = model.slice(address, address + length);
            if (kind === "read") {
              pending.push(invoke(address, length).then((got) => assert.deepEqual(got, expected)));
            } else if (kind === "erase") {
              model.fill(0xff, address & ~4095, (address & ~4095) + 4096);
              pending.push(invoke(address & ~4095, 4096));
            } else if (expected.every((byte) => byte === 0xff)) {
              model.set(pattern(length), address);
              pending.push(invoke(address, pattern(length)));
            }
            if (pause > 1500) await after(clock, pause - 1500);
          }
          await Promise.all(pending);
          assert.deepEqual(chip.peek(0, model.length), model);
        },
      );
      await fc.assert(property, { seed: 2, numRuns: 150 });
    });

    it(`${name}: a bus error while suspended never passes an unfinished erase for done`, async () => {
      for (let frame = 1; frame <= 5; frame++) {
        const chip = emulate(name, { image: IMAGE });
        let countdown = Infinity;
        const bus = plainBus(chip, () => assert.notEqual(--countdown, 0, "bus error"));
        const flash = await openFlash({ bus, clock: chip.clock, chips: CHIPS });
        useSuspend(flash);
        const erasing = assert.rejects(flash.erase(0, 4096), /bus error/);
        await after(chip.clock, 2000);
        countdown = frame;
        await assert.rejects(flash.read(FAR, 4), /bus error/);
        await erasing;
        assert.deepEqual(await flash.read(0, 4096), blank(4096));
      }
    });
  }

  it("programs during a suspended erase on the TH25D-20LA only", async () => {
    for (const [name, first] of [
      ["TH25D-20LA", "write"],
      ["LE25S161", "erase"],
    ]) {
      const { flash, clock } = await suspendRig(name);
      const erasing = flash.erase(0, 4096).then(() => "erase");
      await after(clock, 1000);
      const writing = flash.write(200 * KiB, pattern(300), { verify: true }).then(() => "write");
      assert.equal(await Promise.race([erasing, writing]), first);
      await Promise.all([erasing, writing]);
    }
  });

  it("never lets a write overtake an earlier write", async () => {
    const { flash, clock } = await suspendRig("TH25D-20LA");
    const order = [];
    const erasing = flash.erase(0, 4096);
    await after(clock, 1000);
    await Promise.all([
      erasing,
      ...[0, 200 * KiB].map((at) => flash.write(at, pattern(4)).then(() => order.push(at))),
    ]);
    assert.deepEqual(order, [0, 200 * KiB]);
  });

  it("lets the erase go on when a write in its suspension is refused", async () => {
    const { chip, flash, clock } = await suspendRig("TH25D-20LA", { status: 0x04 });
    const erasing = flash.erase(0, 4096);
    await after(clock, 1000);
    await rejects(flash.write(200 * KiB, pattern(1)), "PROTECTED");
    await erasing;
    assert.deepEqual(chip.peek(0, 4096), blank(4096));
  });

  it("keeps a read of the page being programmed waiting, even of other bytes", async () => {
    for (const [written, read] of [
      [200, 0],
      [0, 200],
    ]) {
      // With ASI the program is waited for in the background.
      const { chip, flash, clock } = await suspendRig("TH25D-20LA", { image: undefined });
      useAsi(flash, chip.pins.io1);
      const writing = flash.write(written, pattern(8));
      await after(clock, 1000);
      assert.equal(chip.state, "busy");
      await flash.read(256, 8);
      assert.equal(chip.stats.opcodes[0x75], 1);
      assert.deepEqual(await flash.read(read, 8), blank(8));
      assert.deepEqual([chip.stats.opcodes[0x75], chip.state], [1, "standby"]);
      await writing;
    }
  });

  it("never calls back while the chip is suspended", async () => {
    const { chip, flash, clock } = await suspendRig("LE25S161");
    const erasing = flash.erase(0, 4096);
    await after(clock, 1000);
    const states = [];
    await flash.read(FAR, 16, { onProgress: () => states.push(chip.state) });
    assert.deepEqual(states, ["standby"]);
    await erasing;
  });

  for (const name of ["LE25S161", "TH25D-20LA"]) {
    it(`${name}: a dip in the supply while suspended fails the erase that it tore`, async () => {
      const { chip, flash, clock } = await suspendRig(name);
      const erasing = rejects(flash.erase(0, 4096), "NO_CHIP");
      await after(clock, 1000);
      const reading = rejects(flash.read(FAR, 16 * KiB), "NO_CHIP");
      await after(clock, 0);
      assert.equal(chip.state, "suspended");
      dip(chip);
      await Promise.all([erasing, reading]);
    });
  }

  it("lets the erase go on when a write in its suspension fails to verify", async () => {
    const { chip, flash, clock } = await suspendRig("TH25D-20LA");
    const erasing = flash.erase(0, 4096);
    await after(clock, 1000);
    await rejects(flash.write(FAR, blank(4), { verify: true }), "VERIFY");
    await flash.read(FAR, 4);
    assert.equal(chip.state, "busy");
    await erasing;
    assert.deepEqual(chip.peek(0, 4096), blank(4096));
  });

  it("gives TIMEOUT for an erase that outlasts its maximum, however many reads come", async () => {
    const erases = [{ ...LE25S161.erases[0], typical: 2000, max: 3000 }];
    const { flash, clock } = await suspendRig("LE25S161", {}, { chip: { ...LE25S161, erases } });
    let erasing = true;
    const failing = rejects(flash.erase(0, 4096), "TIMEOUT").finally(() => (erasing = false));
    await after(clock, 0);
    while (erasing) await flash.read(FAR, 4);
    await failing;
  });

  it("is UNSUPPORTED on the other two chips", async () => {
    for (const name of ["LE25S80FD", "GPR25L1603E"]) {
      const { chip, flash } = await rig(name);
      throws(() => useSuspend(flash), "UNSUPPORTED");
      throws(() => emergencyStop(flash), "UNSUPPORTED");
      await rejects(reset(flash), "UNSUPPORTED");
      assert.equal(chip.stats.frames, 0);
    }
  });
});

describe("suspend, with the stores", () => {
  it("lets a read overtake a store's erase, but not a write", async () => {
    const { chip, flash, clock } = await suspendRig("TH25D-20LA");
    const erasing = new Promise((resolve) => {
      chip.onOperation = ({ kind }) => kind === "erase" && resolve();
    });
    const formatting = formatLog(partition(flash, 0, 16 * KiB));
    await erasing;
    await after(clock, 1000);
    const start = clock.now();
    assert.deepEqual(await flash.read(FAR, 4), IMAGE.slice(FAR, FAR + 4));
    assert.ok(clock.now() - start < 250);
    await Promise.all([flash.write(200 * KiB, pattern(4)), formatting]);
    assert.equal(chip.stats.opcodes[0x75], 1);
  });

  for (const name of ["LE25S161", "TH25D-20LA"]) {
    it(`${name}: a setting is read during an erase, even if it has to be read again`, async () => {
      const chip = emulate(name);
      const { clock } = chip;
      let left = 0;
      const bus = plainBus(chip, ([opcode]) => opcode === 0x03 && left-- > 0 && chip.misread());
      const flash = await openFlash({ bus, clock, chips: CHIPS });
      useSuspend(flash);
      const settings = await openSettings(partition(flash, FAR, 16 * KiB));
      await settings.set("key", pattern(8));
      for (const misreads of [0, 1, 3]) {
        const erasing = flash.erase(0, 4096);
        await after(clock, 1000);
        left = misreads;
        assert.deepEqual(await settings.get("key"), pattern(8));
        assert.equal(chip.state, "busy");
        await erasing;
      }
    });
  }
});
