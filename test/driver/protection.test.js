import assert from "node:assert/strict";
import { useLanes } from "spi-nor/lanes";
import { otp } from "spi-nor/otp";
import { protection } from "spi-nor/protection";
import { emergencyStop } from "spi-nor/reset";
import {
  after,
  dip,
  assertUnchanged,
  CHIPS,
  emulate,
  KiB,
  NAMES,
  open,
  rejects,
  rig,
  send,
} from "../support/rig.js";

/** Whether the emulated chip itself takes a program at `address`. */
function accepts(chip, address) {
  const before = chip.stats.programs;
  send(chip, [0x06], [0x02, address >> 16, address >> 8, address, 0xff]);
  chip.clock.delay(5000);
  chip.breaches.length = 0;
  send(chip, [0x04]);
  return chip.stats.programs > before;
}

function assertChipProtects(chip, { address, length }) {
  for (let at = 0; at < chip.size; at += 4096) {
    assert.equal(accepts(chip, at), at < address || at >= address + length, `at ${at}`);
  }
}

describe("protection", () => {
  for (const { name, protection: table } of CHIPS) {
    it(`${name}: reads every row of the table as the chip applies it`, async () => {
      for (const complement of new Set([0, table.complement ?? 0])) {
        for (let bits = 0; bits <= table.mask; bits += 4) {
          const { chip, flash } = await rig(name, { emulator: { status: bits | complement } });
          const area = await protection(flash).read();
          await protection(flash).protect(area.address, area.length);
          assertUnchanged(chip);
          assertChipProtects(chip, area);
        }
      }
    });

    it(`${name}: sets every area that it offers, and keeps the other bits`, async () => {
      const { chip, flash } = await rig(name, { emulator: { status: 0x80 } });
      const guard = protection(flash);
      for (const area of guard.areas().reverse()) {
        await guard.protect(area.address, area.length);
        assert.deepEqual(await guard.read(), { ...area, lock: "wp" });
        assertChipProtects(chip, area);
      }
      assert.equal(chip.stats.statusWrites, guard.areas().length);
    });
  }

  it("refuses a range that the chip cannot express, with the nearest that it can", async () => {
    const { chip, flash } = await rig("LE25S161");
    const error = await protection(flash)
      .protect(0, 100 * KiB)
      .catch((failure) => failure);
    assert.equal(error.code, "RANGE");
    assert.match(error.message, /65536 bytes at 0x0, or 131072 bytes at 0x0/);
    assert.deepEqual(error.nearest, [
      { address: 0, length: 64 * KiB },
      { address: 0, length: 128 * KiB },
    ]);
    await rejects(protection(flash).protect(-1, 5), "RANGE");
    assertUnchanged(chip);
  });

  for (const name of NAMES) {
    it(`${name}: WP locks the register against all but the holder of the pin`, async () => {
      const { chip, flash } = await rig(name);
      const guard = protection(flash, { wp: chip.pins.wp });
      await guard.lock("wp");
      await guard.protect(0, flash.size);
      assert.equal(chip.pins.wp.read(), 0);
      await rejects(protection(await open(chip)).unprotect(), "PROTECTED", /locked/);
      assert.equal(chip.status & 2, 0);
      await guard.unprotect();
      await guard.lock("none");
      assert.equal(chip.status, 0);
    });
  }

  it("TH25D-20LA: a volatile change costs no wear and ends with the power", async () => {
    const { chip, flash } = await rig("TH25D-20LA");
    const guard = protection(flash);
    await guard.protect(0, 4096, { volatile: true });
    await rejects(flash.erase(0, 4096), "PROTECTED");
    await rejects(otp(flash).lock(0, { permanent: true }), "STATE");
    assertUnchanged(chip);
    chip.cutPower();
    chip.powerOn();
    assert.equal((await protection(await open(chip)).read()).length, 0);
  });

  it("TH25D-20LA: a lasting change is written even if a volatile one matches it", async () => {
    const { chip, flash } = await rig("TH25D-20LA");
    await protection(flash).protect(0, 4096, { volatile: true });
    await protection(flash).protect(0, 4096);
    chip.cutPower();
    chip.powerOn();
    assert.equal((await protection(await open(chip)).read()).length, 4096);
  });

  it("TH25D-20LA: locks down until power-off, and for ever only when told so", async () => {
    const { chip, flash } = await rig("TH25D-20LA", { emulator: { status: 0x80 } });
    const guard = protection(flash);
    for (const options of [undefined, {}, { permanent: 1 }])
      await rejects(guard.lock("permanent", options), "ARGUMENT");
    await rejects(guard.lock("constructor"), "ARGUMENT");
    assertUnchanged(chip);
    for (const [lock, afterPowerCycle] of [
      ["power", "none"],
      ["permanent", "permanent"],
    ]) {
      await guard.lock(lock, { permanent: true });
      await rejects(guard.protect(0, 4096), "PROTECTED");
      chip.cutPower();
      chip.powerOn();
      chip.clock.delay(500);
      assert.equal((await guard.read()).lock, afterPowerCycle);
    }
  });

  it("TH25D-20LA: sees a volatile change from before a reset of the host", async () => {
    const { chip, flash } = await rig("TH25D-20LA", { emulator: { status: 0x24 } });
    await protection(flash).protect(0, 4096, { volatile: true });
    const guard = protection(await open(chip));
    await rejects(guard.lock("permanent", { permanent: true }), "STATE");
    assert.equal((await guard.read()).length, 4096);
    await guard.protect(0, 4096);
    dip(chip);
    assert.deepEqual(await guard.read(), { address: 0, length: 4096, lock: "none" });
  });

  it("TH25D-20LA: no power cut or emergency stop turns a lock-down into a permanent lock", async () => {
    for (let seed = 0; seed < 60; seed++) {
      const { chip, flash, clock } = await rig("TH25D-20LA", { emulator: { status: 0x80, seed } });
      const locking = assert.rejects(protection(flash).lock("power"));
      await after(clock, seed % 2 ? 3000 : 11e3);
      if (seed % 3) chip.cutPower();
      else emergencyStop(flash);
      await locking;
      await after(clock, 20e3);
      dip(chip);
      assert.notEqual(chip.status & 0x180, 0x180);
    }
  });

  it("TH25D-20LA: a refused call leaves volatile protection in force", async () => {
    const { chip, flash } = await rig("TH25D-20LA");
    const boot = protection(flash, { wp: chip.pins.wp });
    await boot.lock("wp");
    await boot.protect(0, 4096, { volatile: true });
    const application = await open(chip);
    const guard = protection(application);
    await rejects(guard.unprotect(), "PROTECTED");
    await rejects(guard.lock("none"), "PROTECTED");
    await rejects(otp(application).lock(0, { permanent: true }), "PROTECTED");
    await rejects(application.erase(0, 4096), "PROTECTED");
  });

  it("TH25D-20LA: does not reset its way into a stored lock that it has lifted", async () => {
    const { chip, flash } = await rig("TH25D-20LA", { emulator: { status: 0x80 } });
    const guard = protection(flash);
    await guard.lock("none", { volatile: true });
    await guard.protect(0, 4096, { volatile: true });
    chip.pins.wp.write(0);
    await rejects(guard.unprotect(), "STATE");
    assert.deepEqual(await guard.read(), { address: 0, length: 4096, lock: "none" });
  });

  it("TH25D-20LA: under a lock, never passes a volatile change for a lasting one", async () => {
    for (const lock of ["wp", "power"]) {
      const { chip, flash } = await rig("TH25D-20LA");
      const guard = protection(flash);
      chip.pins.wp.write(0);
      await guard.protect(0, 4096, { volatile: true });
      await guard.lock(lock, { volatile: true });
      await rejects(guard.protect(0, 4096), "PROTECTED");
      assert.deepEqual(await guard.read(), { address: 0, length: 4096, lock });
    }
  });

  it("TH25D-20LA: a start may ask again for what a locked register holds", async () => {
    for (const lock of ["wp", "power", "permanent"]) {
      const { chip } = await rig("TH25D-20LA");
      for (let start = 0; start < 2; start++) {
        chip.pins.wp.write(0);
        chip.resetStats();
        const guard = protection(await open(chip));
        await guard.protect(0, 4096);
        await guard.lock(lock, { permanent: true });
      }
      assertUnchanged(chip);
    }
  });

  it("TH25D-20LA: never writes back a one-way bit that it has only read", async () => {
    for (const bit of [0x08, 0x10, 0x20]) {
      const chip = emulate("TH25D-20LA");
      const bus = chip.bus();
      const transfer = (head, data, reply) => {
        bus.transfer(head, data, reply);
        if (head[0] === 0x35) reply[0] |= bit;
      };
      await protection(await open(chip, { bus: { ...bus, transfer } })).protect(0, 4096);
      assert.equal(chip.status, 0x64);
    }
  });

  it("gives VERIFY, not PROTECTED, for a write that a dip in the supply has undone", async () => {
    const { chip, flash } = await rig("LE25S161");
    chip.onOperation = () => chip.dipPower({ after: 100, tear: "none" });
    await rejects(protection(flash).protect(0, flash.size), "VERIFY");
  });

  it("GPR25L1603E: reports no WP lock while QE disables the pin", async () => {
    const { flash } = await rig("GPR25L1603E", { emulator: { status: 0xc4 } });
    assert.equal((await protection(flash).read()).lock, "none");
    await useLanes(flash, { clearQuadEnable: true });
    assert.equal((await protection(flash).read()).lock, "wp");
  });

  it("TH25D-20LA: a status that reads FFh sets no lock", async () => {
    const { chip, flash } = await rig("TH25D-20LA");
    chip.stickOutput(1);
    await rejects(protection(flash).protect(0, 4096), "NO_CHIP");
    assert.equal(chip.status, 0);
  });

  it("gives UNSUPPORTED for what a chip lacks, and no WP lock once QE is set", async () => {
    const { chip, flash } = await rig("GPR25L1603E", { lanes: 4 });
    await rejects(protection(flash).lock("power"), "UNSUPPORTED");
    await rejects(protection(flash).unprotect({ volatile: true }), "UNSUPPORTED");
    assertUnchanged(chip);
    await useLanes(flash);
    await rejects(protection(flash).lock("wp"), "STATE");
  });
});
