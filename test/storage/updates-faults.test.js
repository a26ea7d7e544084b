/** Passing faults, ordinary mistakes and lifetimes, in each kind of update store. */

import assert from "node:assert/strict";
import { partition } from "spi-nor";
import { formatMcuboot, openMcuboot } from "spi-nor/mcuboot";
import { formatUpdates, openUpdates } from "spi-nor/ota";
import { emergencyStop } from "spi-nor/reset";
import { openSettings } from "spi-nor/settings";
import { imageOfSize } from "../support/mcuboot-image.js";
import { after, assertUnchanged, blank, rejects } from "../support/rig.js";
import { HASHES, manifestOf, regionRig, stage } from "../support/storage.js";

const IMAGE = imageOfSize(9000, 1);
const OTHER = imageOfSize(5000, 2);
const hex = (bytes) => Buffer.from(bytes).toString("hex");
const BOTH_DIGESTS = { ...manifestOf(IMAGE), sha256: hex(HASHES.sha256(IMAGE)) };

const withOneSlot = (open) => (region, options) =>
  open(region, typeof options === "object" ? { ...options, slots: 1 } : options);

for (const [kind, open, format] of [
  ["two slots", openUpdates, formatUpdates],
  ["one slot", withOneSlot(openUpdates), withOneSlot(formatUpdates)],
  ["MCUboot's slot", openMcuboot, formatMcuboot],
]) {
  async function storeRig(options) {
    const setup = await regionRig("LE25S161", 10);
    const updates = await open(setup.region, { ...HASHES, ...options });
    setup.chip.resetStats();
    const assertStaged = (image = IMAGE) => {
      assert.equal(updates.status().state, "staged");
      assert.deepEqual(setup.dump().subarray(0, image.length), image);
    };
    return { ...setup, updates, assertStaged };
  }

  describe(`updates in ${kind}`, () => {
    it("takes a chunk that is sent again, in whole or in part, and names the offset after a gap", async () => {
      const { updates, assertStaged } = await storeRig();
      const send = (from, to) => updates.write(IMAGE.subarray(from, to), from);
      await updates.begin(manifestOf(IMAGE));
      for (const [from, to] of [
        [0, 1000],
        [0, 1000],
        [700, 4100],
        [10, 20],
        [4100, 4100],
      ])
        await send(from, to);
      await assert.rejects(send(4101, 5000), { code: "RANGE", offset: 4100, message: /4100/ });
      for (const offset of [-1, 0.5, NaN])
        await rejects(updates.write(OTHER.subarray(0, 9), offset), "RANGE");
      await rejects(updates.write(IMAGE, 1), "RANGE");
      await send(4000, 9000);
      await send(8000, 9000);
      await updates.finish();
      assertStaged();
    });

    it("takes the last chunk and `finish` again when their answers were lost", async () => {
      const { chip, updates, assertStaged } = await storeRig();
      await stage(updates, IMAGE);
      chip.resetStats();
      await updates.write(IMAGE.subarray(8000), 8000);
      await updates.finish();
      assertStaged();
      assertUnchanged(chip);
    });

    it("takes no index, key or detail of an event for an offset", async () => {
      const chunks = [0, 3000, 6000].map((at) => IMAGE.subarray(at, at + 3000));
      for (const feed of [
        (write) => chunks.map(write),
        (write) => new Set(chunks).forEach(write),
        (write) => new Map(chunks.entries()).forEach(write),
        (write) =>
          [true, "firmware/part", { port: 69 }].map((detail, i) => write(chunks[i], detail)),
        // These are offsets, whatever follows them.
        (write) => [0, 0, 1, 1, 2].map((i) => write(chunks[i], 3000 * i, i % 2 ? IMAGE : 9000)),
      ]) {
        const { updates, assertStaged } = await storeRig();
        await updates.begin(manifestOf(IMAGE));
        await Promise.all(feed(updates.write) ?? []);
        await updates.finish();
        assertStaged();
      }
    });

    it("resumes an image whose version is spelled another way, under the new spelling", async () => {
      const { region, updates, assertStaged } = await storeRig();
      await updates.begin(manifestOf(IMAGE, "1.1"));
      await updates.write(IMAGE.subarray(0, 5000));
      assert.equal(await updates.begin(manifestOf(IMAGE, "v1.1.0")), 4096);
      await stage(updates, IMAGE, manifestOf(IMAGE, "v1.1.0"));
      assertStaged();
      assert.equal((await open(region, HASHES)).status().candidate.version, "v1.1.0");
    });

    it("counts the last sector as received only once the digest has matched", async () => {
      const image = imageOfSize(8192);
      const { flip, restart, updates } = await storeRig();
      await updates.begin(manifestOf(image));
      await updates.write(image);
      flip(8000);
      const restarted = await open(await restart(), HASHES);
      assert.deepEqual(
        [restarted.status().state, restarted.status().received],
        ["receiving", 4096],
      );
      await stage(restarted, image);
    });

    it("takes everyday values for bytes", async () => {
      const { updates, assertStaged } = await storeRig();
      await updates.begin(manifestOf(IMAGE));
      await updates.write([...IMAGE.subarray(0, 40)]);
      await updates.write("\0\0", 40);
      await updates.write(IMAGE.slice(42, 100).buffer);
      await updates.write(new Uint16Array(IMAGE.buffer, 100, 50), 100);
      await updates.write(new DataView(IMAGE.buffer, 200));
      await updates.finish();
      assertStaged();
    });

    it("names an argument of the wrong type, and changes nothing", async () => {
      const { chip, region, updates } = await storeRig();
      await updates.begin(manifestOf(IMAGE));
      chip.resetStats();
      for (const data of [undefined, 5, {}, [256]])
        await rejects(updates.write(data), "ARGUMENT", /data/);
      for (const offset of ["0", 0n])
        await rejects(updates.write(IMAGE, offset), "ARGUMENT", /offset/);
      await rejects(updates.begin(JSON.stringify(manifestOf(IMAGE))), "ARGUMENT", /manifest/);
      for (const field of ["version", "chain", "sha256"]) {
        await rejects(updates.begin({ ...BOTH_DIGESTS, [field]: 1 }), "ARGUMENT", RegExp(field));
      }
      for (const name of ["sha256", "createSha256", "verify", "onProgress", "runningVersion"]) {
        await rejects(
          format(region, { ...HASHES, refuseDowngrade: true, [name]: 1 }),
          "ARGUMENT",
          RegExp(name),
        );
      }
      const flag = { ...HASHES, refuseDowngrade: "false", runningVersion: "1" };
      await rejects(format(region, flag), "ARGUMENT", /refuseDowngrade/);
      await rejects(format(region, HASHES.sha256), "ARGUMENT", /options/);
      await rejects(format(Promise.resolve(region), HASHES), "ARGUMENT", /region/);
      assertUnchanged(chip);
    });

    const hashesGiving = (form) => ({
      sha256: (bytes) => form(HASHES.sha256(bytes)),
      createSha256() {
        const hash = HASHES.createSha256();
        return { update: (bytes) => hash.update(bytes), digest: () => form(hash.digest()) };
      },
    });

    it("takes a digest as any kind of bytes, or as hex", async () => {
      for (const form of [
        hex,
        (d) => hex(d).toUpperCase(),
        (d) => [...d],
        (d) => Uint8Array.from(d).buffer,
      ]) {
        const { updates, assertStaged } = await storeRig(hashesGiving(form));
        await stage(updates, IMAGE, BOTH_DIGESTS);
        assertStaged();
      }
    });

    it("keeps what it has received when a hash function is at fault", async () => {
      const faulty = [
        async (d) => d,
        () => undefined,
        (d) => d.subarray(12),
        (d) => d.toString("base64"),
      ].map(hashesGiving);
      for (const hashes of [...faulty, { createSha256: () => ({}) }]) {
        const { updates } = await storeRig(hashes);
        await rejects(stage(updates, IMAGE, BOTH_DIGESTS), "ARGUMENT", /ha256/);
        assert.equal(await updates.begin(BOTH_DIGESTS), 8192);
      }
    });

    it("does not let a progress callback fail a write that is done", async () => {
      const { updates, assertStaged } = await storeRig({ onProgress: () => assert.fail() });
      await stage(updates, IMAGE);
      assertStaged();
    });

    it("lets a verifier read its key from the same chip", async () => {
      const verify = async () => (await settings.get("key")) === "trusted";
      const { flash, updates, assertStaged } = await storeRig({ verify });
      const settings = await openSettings(partition(flash, 0, 0x2000));
      await settings.set("key", "trusted");
      await stage(updates, IMAGE, { ...manifestOf(IMAGE), signature: "00" });
      assertStaged();
    });

    it("shares no object with its caller", async () => {
      const { updates, assertStaged } = await storeRig();
      const manifest = manifestOf(IMAGE);
      await updates.begin(manifest);
      manifest.size = updates.status().candidate.size = 1;
      await updates.write(IMAGE);
      await updates.finish();
      assertStaged();
    });

    it("loses no download to one misread at any read of `finish`, or of a later start", async () => {
      for (let skip = 0, struck = true; struck; skip++) {
        const { chip, region, updates, assertStaged } = await storeRig();
        await updates.begin(manifestOf(OTHER));
        await updates.write(OTHER);
        chip.misread({ skip });
        await updates.finish();
        assertStaged(OTHER);
        const reopened = await open(region, HASHES);
        await reopened.check?.();
        await reopened.boot?.();
        await reopened.release?.();
        assert.equal(reopened.status().state, reopened.boot ? "trial" : "staged", `read ${skip}`);
        struck = !chip.misreadPending;
      }
    });

    it("gives CORRUPT for a region of another size, until it is formatted", async () => {
      for (const sectors of [6, 8, 9, 11, 12, 40]) {
        const { chip, flash, offset, region, updates } = await storeRig();
        await stage(updates, OTHER);
        chip.resetStats();
        const resized = partition(flash, offset, sectors * 4096);
        await rejects(open(resized, HASHES), "CORRUPT", /10 sectors|other data/);
        assertUnchanged(chip);
        assert.deepEqual((await open(region, HASHES)).status(), updates.status());
        await format(resized, HASHES);
        await stage(await open(resized, HASHES), OTHER);
      }
    });

    it("finds the journal of a larger region by either bank alone", async () => {
      const { flash, offset, poke, dump, updates } = await storeRig();
      for (let i = 0; dump()[9 * 4096] === 0xff; i++)
        await updates.begin(manifestOf(OTHER, `${i}`));
      await updates.write(OTHER);
      poke(8 * 4096, blank(4096));
      await rejects(open(partition(flash, offset, 6 * 4096), HASHES), "CORRUPT", /10 sectors/);
    });

    it("gives VERIFY, not CORRUPT, for a journal of its own whose headers do not read", async () => {
      const { chip, flip, region, updates } = await storeRig();
      await stage(updates, OTHER);
      const generations = [8, 4088].map((at) => region.size - 8192 + at);
      generations.forEach(flip);
      chip.resetStats();
      await rejects(open(region, HASHES), "VERIFY");
      assertUnchanged(chip);
      generations.forEach(flip);
      assert.equal((await open(region, HASHES)).status().state, "staged");
    });

    it("does not resume at the progress of another image, whose first record is damaged", async () => {
      const { dump, flip, restart, updates } = await storeRig();
      const small = imageOfSize(900);
      await updates.begin(manifestOf(small));
      await updates.begin(manifestOf(IMAGE));
      await updates.write(IMAGE.subarray(0, 5000));
      flip(Buffer.from(dump()).indexOf(manifestOf(IMAGE).chain));
      const restarted = await open(await restart(), HASHES);
      await restarted.release?.();
      assert.equal(await restarted.begin(manifestOf(small)), 0);
    });

    it("starts empty over old data in the slots, and below another store of its kind", async () => {
      const { chip, flash, updates } = await storeRig();
      await stage(updates, OTHER);
      chip.poke(0, IMAGE);
      assert.equal((await open(partition(flash, 0, 0x8000), HASHES)).status().state, "empty");
    });

    it("ends one handle's download when another begins", async () => {
      const { region, updates, assertStaged } = await storeRig();
      const second = await open(region, HASHES);
      await updates.begin(manifestOf(OTHER));
      await updates.write(OTHER.subarray(0, 300));
      await stage(second, IMAGE);
      await rejects(updates.write(OTHER.subarray(300)), "STATE");
      assertStaged();
      await stage(updates, OTHER);
      assertStaged(OTHER);
      assert.deepEqual(second.status(), updates.status());
    });

    it("lets another handle look on during a download", async () => {
      const { region, updates, assertStaged } = await storeRig();
      await updates.begin(manifestOf(IMAGE));
      await updates.write(IMAGE.subarray(0, 5000));
      assert.equal((await open(region, HASHES)).status().received, 4096);
      await updates.write(IMAGE.subarray(5000));
      await updates.finish();
      assertStaged();
    });

    it("notes a sector's progress once, however small the chunks after it", async () => {
      const { chip, updates } = await storeRig();
      await updates.begin(manifestOf(IMAGE));
      await updates.write(IMAGE.subarray(0, 4096));
      chip.resetStats();
      for (let at = 4096; at < 4106; at++) await updates.write([IMAGE[at]]);
      assertUnchanged(chip);
    });

    it("finishes its calls before `close`", async () => {
      const { flash, updates, assertStaged } = await storeRig();
      const calls = [updates.begin(manifestOf(IMAGE)), updates.write(IMAGE), updates.finish()];
      await Promise.all([...calls, flash.close()]);
      assertStaged();
      await rejects(updates.begin(manifestOf(OTHER)), "CLOSED");
    });

    it("writes nothing after `emergencyStop`, and can begin again", async () => {
      const { chip, clock, flash, updates, assertStaged } = await storeRig();
      await updates.begin(manifestOf(IMAGE));
      const calls = [updates.write(IMAGE), updates.finish()].map((call) =>
        rejects(call, "ABORTED"),
      );
      while (chip.stats.programs < 25) await after(clock, 100);
      emergencyStop(flash);
      chip.resetStats();
      await Promise.all([...calls, after(clock, 100e3)]);
      assertUnchanged(chip);
      await rejects(updates.write(IMAGE, 0), "STATE");
      await stage(updates, IMAGE);
      assertStaged();
    });

    it("works on a user's own Region, and on a slow bus", async () => {
      const { region, dump } = await regionRig("LE25S161", 10, { hz: 300e3 });
      const calls = ["read", "write", "erase"].flatMap((name) => [name, `${name}Sync`]);
      const own = { size: region.size, pageSize: 256, sectorSize: 4096, eraseSize: 4096 };
      for (const name of calls) own[name] = (...all) => region[name](...all);
      for (const [where, image] of [
        [region, IMAGE],
        [own, OTHER],
      ]) {
        await stage(await open(where, HASHES), image, manifestOf(image), 700);
        assert.deepEqual(dump().subarray(0, image.length), image);
      }
    });
  });
}
