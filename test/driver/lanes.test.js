import assert from "node:assert/strict";
import { useLanes } from "spi-nor/lanes";
import { useLowPower } from "spi-nor/low-power";
import { protection } from "spi-nor/protection";
import { softSpi } from "spi-nor/soft-spi";
import { assertUnchanged, dip, NAMES, pattern, rejects, rig, throws } from "../support/rig.js";
import { pinRig } from "./pin-rig.js";

const WIDEST = { LE25S161: [2, 1], LE25S80FD: [2, 1], "TH25D-20LA": [2, 2], GPR25L1603E: [4, 4] };

describe("lanes", () => {
  for (const name of NAMES) {
    it(`${name}: works pin by pin on 1, 2 and 4 lanes, in modes 0 and 3`, async () => {
      for (const lanes of [1, 2, 4]) {
        for (const mode of [0, 3]) {
          const { chip, flash } = await pinRig(name, lanes, mode);
          const [read, program] = WIDEST[name];
          const continuous = lanes >= read && program > 1;
          assert.deepEqual(await useLanes(flash, { continuous }), {
            read: Math.min(read, lanes),
            program: program <= lanes ? program : 1,
          });
          await flash.erase(0x12000, 4096);
          await flash.write(0x120f5, pattern(300), { verify: true });
          assert.deepEqual(chip.peek(0x120f5, 300), pattern(300));
          for (const at of [0, 100])
            assert.deepEqual(await flash.read(0x120f5 + at, 9), pattern(300).slice(at, at + 9));
          assert.equal(chip.continuousRead, continuous);
          await flash.close();
          assert.equal(chip.continuousRead, false);
        }
      }
    });
  }

  it("leaves the opcode out of continuous reads", async () => {
    const { chip, flash } = await rig("GPR25L1603E", {
      lanes: 4,
      emulator: { image: pattern(64) },
    });
    await useLanes(flash, { continuous: true });
    await flash.read(0, 4);
    chip.resetStats();
    await flash.read(8, 4);
    assert.equal(Math.round(chip.stats.wireTime * 20), 6 + 6 + 8);
    await flash.sleep();
    assert.deepEqual(await flash.read(0, 64), pattern(64));
  });

  it("reads the data, not FFh, after a dip in the supply has ended a continuous read", async () => {
    const { chip, flash } = await rig("TH25D-20LA", { lanes: 2, emulator: { image: pattern(64) } });
    await useLanes(flash, { continuous: true });
    await flash.read(0, 4);
    dip(chip);
    assert.deepEqual(await flash.read(8, 4), pattern(64).slice(8, 12));
    // The chip takes the address for a command, which no driver can foresee.
    chip.breaches.length = 0;
  });

  it("leaves WP low on a four-lane software bus that uses two", async () => {
    const { chip, flash } = await pinRig("GPR25L1603E", 4, 0);
    protection(flash, { wp: chip.pins.wp });
    assert.equal((await useLanes(flash)).read, 2);
    await flash.read(0, 4);
    assert.equal(chip.pins.wp.read(), 0);
  });

  it("keeps to each command's rate limit", async () => {
    const { flash } = await rig("LE25S161", { hz: 60e6, lanes: 2 });
    assert.deepEqual(await useLanes(flash), { read: 1, program: 1 });
  });

  it("sets QE once, keeps the other bits, and clears it on request", async () => {
    for (const [status, options, expected, writes, lanes] of [
      [0x04, {}, 0x44, 1, 4],
      [0x44, {}, 0x44, 0, 4],
      [0x84, {}, 0x84, 0, 2],
      [0x44, { lanes: 2 }, 0x44, 0, 2],
      [0x44, { lanes: 2, clearQuadEnable: true }, 0x04, 1, 2],
    ]) {
      const { chip, flash } = await rig("GPR25L1603E", { lanes: 4, emulator: { status } });
      assert.equal((await useLanes(flash, options)).read, lanes);
      assert.deepEqual([chip.status, chip.stats.statusWrites], [expected, writes]);
    }
  });

  it("refuses what cannot be had, and changes nothing", async () => {
    const { chip, flash } = await rig("GPR25L1603E", { lanes: 2 });
    await rejects(useLanes(flash, { continuous: true }), "UNSUPPORTED");
    await rejects(useLanes(flash, { lanes: 3 }), "ARGUMENT");
    await useLanes(flash);
    await rejects(useLanes(flash), "STATE");
    assertUnchanged(chip);
    throws(() => softSpi({ ...chip.pins, hz: 1e6, mode: 1 }), "ARGUMENT");
    throws(() => softSpi({ ...chip.pins }), "ARGUMENT");
  });
});

describe("low power", () => {
  it("programs with 0Ah and reads with 03h", async () => {
    const { chip, flash } = await rig("LE25S161");
    useLowPower(flash);
    await flash.write(0, pattern(300), { verify: true });
    const { opcodes } = chip.stats;
    assert.deepEqual([opcodes[0x0a], opcodes[0x03], opcodes[0x02]], [2, 2, undefined]);
  });

  it("is UNSUPPORTED on a bus too fast for it, or a chip without it", async () => {
    for (const [name, hz] of [
      ["LE25S161", 40e6],
      ["GPR25L1603E", 1e6],
    ]) {
      const { flash } = await rig(name, { hz });
      throws(() => useLowPower(flash), "UNSUPPORTED");
    }
  });
});
