import assert from "node:assert/strict";
import { openFlash } from "spi-nor";
import { identity } from "spi-nor/identity";
import { otp } from "spi-nor/otp";
import {
  assertUnchanged,
  blank,
  CHIPS,
  emulate,
  open,
  pattern,
  plainBus,
  rejects,
  rig,
  throws,
} from "../support/rig.js";

describe("OTP", () => {
  for (const [name, count, size] of [
    ["TH25D-20LA", 3, 512],
    ["GPR25L1603E", 1, 64],
  ]) {
    it(`${name}: writes, reads and locks each area, and leaves the array alone`, async () => {
      const { chip, flash } = await rig(name, { emulator: { status: 0x04 } });
      const areas = otp(flash);
      assert.deepEqual([areas.count, areas.size], [count, size]);
      for (let area = 0; area < count; area++) {
        const data = pattern(size - 8, area);
        await areas.write(area, 4, data);
        await rejects(areas.write(area, 0, pattern(8)), "PROTECTED", /already/);
        assert.equal(await areas.isLocked(area), false);
        await areas.lock(area, { permanent: true });
        await areas.lock(area, { permanent: true });
        assert.equal(await areas.isLocked(area), true);
        await rejects(areas.write(area, 0, pattern(1)), "PROTECTED", /locked/);
        assert.deepEqual(
          await areas.read(area, 0, size),
          Uint8Array.of(...blank(4), ...data, ...blank(4)),
        );
      }
      assert.deepEqual([chip.stats.statusWrites, chip.status & 0x1ff], [count, 0x04]);
      assert.deepEqual(await flash.read(0, 0x4000), blank(0x4000));
    });

    it(`${name}: refuses bad arguments, and a lock that is not called permanent`, async () => {
      const { chip, flash } = await rig(name);
      const areas = otp(flash);
      for (const options of [undefined, {}, true, { permanent: "yes" }])
        await rejects(areas.lock(0, options), "ARGUMENT");
      for (const area of [-1, count, 0.5, NaN])
        await rejects(areas.lock(area, { permanent: true }), "RANGE");
      await rejects(areas.write(0, size - 1, pattern(2)), "RANGE");
      await rejects(areas.write(0, 0, 7), "ARGUMENT");
      assert.equal(chip.stats.frames, 0);
    });
  }

  it("erases a security register until it is locked", async () => {
    const areas = otp((await rig("TH25D-20LA")).flash);
    await areas.write(1, 0, pattern(300));
    await areas.erase(1);
    assert.deepEqual(await areas.read(1, 0, 300), blank(300));
    await areas.lock(1, { permanent: true });
    await rejects(areas.erase(1), "PROTECTED");
  });

  it("gives VERIFY for a write or an erase that a dip in the supply has undone", async () => {
    for (const [name, change] of [
      ["TH25D-20LA", (areas) => areas.write(0, 8, pattern(8))],
      ["TH25D-20LA", (areas) => areas.erase(0)],
      ["GPR25L1603E", (areas) => areas.write(0, 8, pattern(8))],
      ["GPR25L1603E", (areas) => areas.lock(0, { permanent: true })],
    ]) {
      const { chip, flash } = await rig(name);
      await otp(flash).write(0, 0, pattern(8));
      chip.onOperation = () => chip.dipPower({ after: 1, duration: 1, tear: "none" });
      await rejects(change(otp(flash)), "VERIFY");
    }
  });

  it("does not take one misread bit for a blank byte, a written one or a failed write", async () => {
    for (let skip = 0; skip < 4; skip++) {
      const chip = emulate("TH25D-20LA");
      const bus = chip.bus();
      let countdown;
      const transfer = (head, data, reply) => {
        bus.transfer(head, data, reply);
        if (head[0] === 0x48 && countdown-- === 0) reply[0] ^= 1;
      };
      const areas = otp(await open(chip, { bus: { ...bus, transfer } }));
      countdown = skip;
      await areas.write(0, 0, [0xfe]);
      countdown = skip;
      await rejects(areas.write(0, 0, [0]), "PROTECTED");
      assert.deepEqual(await areas.read(0, 0, 1), Uint8Array.of(0xfe));
    }
  });

  it("writes text, and the bytes as they were when it was called", async () => {
    const areas = otp((await rig("GPR25L1603E")).flash);
    const bytes = Uint8Array.of(1, 2);
    const writes = [areas.write(0, 0, "é"), areas.write(0, 2, bytes)];
    bytes.fill(0);
    await Promise.all(writes);
    assert.deepEqual(await areas.read(0, 0, 4), Uint8Array.of(0xc3, 0xa9, 1, 2));
  });

  it("sees a factory lock", async () => {
    const { chip, flash } = await rig("GPR25L1603E", { emulator: { serialNumber: pattern(16) } });
    assert.deepEqual(await otp(flash).read(0, 0, 16), pattern(16));
    await rejects(otp(flash).write(0, 32, pattern(1)), "PROTECTED");
    await rejects(otp(flash).erase(0), "UNSUPPORTED");
    assertUnchanged(chip);
  });

  it("has left OTP mode by the time that any failure is reported", async () => {
    for (let frame = 1; frame <= 16; frame++) {
      const chip = emulate("GPR25L1603E", { image: pattern(8) });
      let countdown = Infinity;
      const bus = plainBus(chip, () => assert.notEqual(--countdown, 0, "bus error"));
      const flash = await openFlash({ bus, clock: chip.clock, chips: CHIPS });
      countdown = frame;
      await assert.rejects(otp(flash).write(0, 0, pattern(8, 2)), /bus error/);
      assert.equal(chip.otpMode, false);
      assert.deepEqual(await flash.read(0, 8), pattern(8));
    }
  });

  it("is UNSUPPORTED on the LE25S parts", async () => {
    const { flash } = await rig("LE25S161");
    throws(() => otp(flash), "UNSUPPORTED");
    throws(() => otp({}), "ARGUMENT");
  });
});

describe("identity", () => {
  it("reads each ID that a chip has", async () => {
    const uniqueId = pattern(16);
    const th = identity((await rig("TH25D-20LA", { lanes: 2, emulator: { uniqueId } })).flash);
    assert.deepEqual(await th.uniqueId(), uniqueId);
    assert.equal(await th.manufacturerAndDeviceId(), 0xeb11);
    assert.equal(await th.manufacturerAndDeviceId(0x92), 0xeb11);
    assert.deepEqual(await th.sfdp(0, 4), Uint8Array.of(0x53, 0x46, 0x44, 0x50));
    const gpr = identity((await rig("GPR25L1603E")).flash);
    for (const opcode of [0x90, 0xef, 0xdf])
      assert.equal(await gpr.manufacturerAndDeviceId(opcode), 0xc224);
    for (const [name, id] of [
      ["LE25S161", 0x88],
      ["LE25S80FD", 0x86],
      ["GPR25L1603E", 0x24],
    ]) {
      assert.equal(await identity((await rig(name)).flash).deviceId(), id);
    }
  });

  it("sends nothing for an ID that the chip or the bus lacks", async () => {
    const { chip, flash } = await rig("GPR25L1603E");
    await rejects(identity(flash).sfdp(0, 4), "UNSUPPORTED");
    await rejects(identity(flash).uniqueId(), "UNSUPPORTED");
    await rejects(identity(flash).manufacturerAndDeviceId(0x92), "UNSUPPORTED");
    assert.equal(chip.stats.frames, 0);
    await rejects(
      identity((await rig("TH25D-20LA")).flash).manufacturerAndDeviceId(0x92),
      "UNSUPPORTED",
    );
  });
});
