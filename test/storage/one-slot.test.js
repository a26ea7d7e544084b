/** What differs with one slot. updates-faults.test.js has what it shares with the other layouts. */

import assert from "node:assert/strict";
import { TEARS } from "spi-nor/emulator";
import { formatUpdates, openUpdates } from "spi-nor/ota";
import { assertUnchanged, pattern, rejects, rig } from "../support/rig.js";
import { HASHES, manifestOf, regionRig, stage } from "../support/storage.js";

const ONE_SLOT = { ...HASHES, slots: 1 };
const OLD = pattern(9000, 1);
const NEW = pattern(16384, 2);

/** With OLD confirmed as version 1.2.0. */
async function confirmedRig(options = ONE_SLOT) {
  const setup = await regionRig("LE25S161", 8);
  const reopen = async () => openUpdates(await setup.restart(), options);
  const updates = await openUpdates(setup.region, options);
  await stage(updates, OLD, manifestOf(OLD, "1.2.0"));
  await updates.boot();
  await updates.confirm();
  setup.chip.resetStats();
  return { ...setup, updates, reopen };
}

describe("updates with one slot", () => {
  it("takes an image of all but the journal's two sectors", async () => {
    const { flash } = await rig("LE25S161");
    const whole = await openUpdates(flash, ONE_SLOT);
    assert.deepEqual([whole.slots, whole.capacity], [1, 2088960]);

    const { updates, dump, reopen } = await confirmedRig();
    await rejects(updates.begin(manifestOf(pattern(6 * 4096 + 1))), "FULL");
    const largest = pattern(6 * 4096);
    await stage(updates, largest, manifestOf(largest, "2"));
    assert.deepEqual(dump().subarray(0, largest.length), largest);
    assert.equal((await (await reopen()).boot()).version, "2");
  });

  it("offers the confirmed image only until the next one begins", async () => {
    const { reopen } = await confirmedRig();
    let updates = await reopen();
    assert.deepEqual(await updates.read(0, (await updates.boot()).size), OLD);
    await updates.check();

    await updates.begin(manifestOf(NEW, "2"));
    await updates.write(NEW.subarray(0, 5000));
    updates = await reopen();
    assert.equal(await updates.boot(), undefined);
    await rejects(updates.read(0, 1), "STATE");
    assert.equal(await updates.begin(manifestOf(NEW, "2")), 4096);
    await stage(updates, NEW, manifestOf(NEW, "2"));
    await updates.boot();
    await updates.confirm();
    updates = await reopen();
    assert.deepEqual(await updates.read(0, updates.status().image.size), NEW);
    assert.equal(updates.status().slot, 0);
  });

  it("does not offer the overwritten image when the record that began the next is damaged", async () => {
    const { updates, dump, flip, reopen } = await confirmedRig();
    await updates.begin(manifestOf(NEW, "2"));
    await updates.write(NEW.subarray(0, 5000));
    flip(Buffer.from(dump()).indexOf(manifestOf(NEW).chain));
    assert.equal(await (await reopen()).boot(), undefined);
  });

  it("has no image after a failed trial, and still refuses a downgrade", async () => {
    const { updates, reopen } = await confirmedRig({
      ...ONE_SLOT,
      maxAttempts: 1,
      refuseDowngrade: true,
    });
    await stage(updates, NEW, manifestOf(NEW, "2"));
    await updates.boot();
    const restarted = await reopen();
    assert.equal(await restarted.boot(), undefined);
    const { state, confirmed } = restarted.status();
    assert.deepEqual([state, confirmed.version], ["rolledBack", "1.2.0"]);
    await rejects(restarted.begin(manifestOf(NEW, "1.1")), "DOWNGRADE");
  });

  it("keeps the confirmed image when a signature is refused", async () => {
    const { chip, region } = await confirmedRig();
    const updates = await openUpdates(region, { ...ONE_SLOT, verify: () => false });
    await rejects(updates.begin({ ...manifestOf(NEW, "2"), signature: "00" }), "SIGNATURE");
    assert.equal(updates.status().image.version, "1.2.0");
    assertUnchanged(chip);
  });

  it("takes only 1 or 2 for `slots`", async () => {
    const { chip, region } = await confirmedRig();
    for (const slots of [0, 3, 1.5, NaN])
      await rejects(formatUpdates(region, { ...HASHES, slots }), "RANGE", /slots/);
    await rejects(formatUpdates(region, { ...HASHES, slots: "1" }), "ARGUMENT", /slots/);
    assertUnchanged(chip);
  });

  for (const [slots, other] of [
    [1, 2],
    [2, 1],
  ]) {
    const asOther = { ...HASHES, slots: other };

    it(`refuses a region of ${slots} as one of ${other}, until it is formatted`, async () => {
      const { chip, region, updates } = await confirmedRig({ ...HASHES, slots });
      await rejects(openUpdates(region, asOther), "UNSUPPORTED", RegExp(`slots: ${slots}`));
      assertUnchanged(chip);
      assert.equal(updates.status().state, "confirmed");
      await formatUpdates(region, asOther);
      assert.equal((await openUpdates(region, asOther)).status().state, "empty");
    });

    it(`is formatted from ${slots} to ${other} by a second try, wherever the first was cut`, async () => {
      for (let number = 0, cut = true; cut; number++) {
        for (const tear of TEARS) {
          const { chip, region, restart } = await confirmedRig({ ...HASHES, slots });
          let countdown = number;
          chip.onOperation = ({ duration }) =>
            countdown-- || chip.cutPowerAfter(duration / 2, tear);
          await formatUpdates(region, asOther).catch((error) =>
            assert.equal(error.code, "NO_CHIP"),
          );
          cut = countdown < 0;
          chip.onOperation = undefined;
          await stage(await formatUpdates(await restart(), asOther), OLD);
          const { state, confirmed } = (await openUpdates(await restart(), asOther)).status();
          assert.deepEqual([state, confirmed], ["staged", undefined]);
        }
      }
    });
  }
});
