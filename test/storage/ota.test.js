import assert from "node:assert/strict";
import { generateKeyPairSync, sign, verify } from "node:crypto";
import { formatUpdates, openUpdates, signedBytes } from "spi-nor/ota";
import { assertUnchanged, NAMES, pattern, rejects } from "../support/rig.js";
import { HASHES, manifestOf, regionRig, stage } from "../support/storage.js";

const OLD = pattern(9000, 1);
const NEW = pattern(30001, 2);
const hex = (bytes) => Buffer.from(bytes).toString("hex");

/** With OLD confirmed as version 1.2.0. */
async function otaRig(options = {}, name = "LE25S161") {
  const setup = await regionRig(name, 22);
  const first = await openUpdates(setup.region, HASHES);
  await stage(first, OLD, manifestOf(OLD, "1.2.0"));
  await first.boot();
  await first.confirm();
  const reopen = async () => openUpdates(await setup.restart(), { ...HASHES, ...options });
  const updates = await reopen();
  setup.chip.resetStats();
  return { ...setup, updates, reopen };
}

const running = (updates) => updates.read(0, updates.status().image.size);

describe("OTA", () => {
  for (const name of NAMES) {
    it(`${name}: stages from chunks of any size, beside the confirmed image`, async () => {
      for (const chunk of [20, 256, 1000, 16384]) {
        const progress = [];
        const { updates, dump, reopen } = await otaRig(
          { onProgress: (done) => progress.push(done) },
          name,
        );
        await stage(updates, NEW, manifestOf(NEW), chunk);
        assert.deepEqual([progress[0], progress.at(-1)], [chunk, NEW.length]);
        assert.deepEqual(dump().subarray(0, OLD.length), OLD);
        const restarted = await reopen();
        assert.equal(restarted.status().state, "staged");
        assert.deepEqual(await running(restarted), NEW);
      }
    });
  }

  it("resumes the same image at most a sector back, and starts another afresh", async () => {
    const { updates, reopen } = await otaRig();
    await updates.begin(manifestOf(NEW));
    await updates.write(NEW.subarray(0, 13000));
    const restarted = await reopen();
    assert.deepEqual(await running(restarted), OLD);
    await rejects(restarted.write(NEW), "STATE");
    assert.equal(
      await restarted.begin({ ...manifestOf(NEW), chain: manifestOf(NEW).chain.toUpperCase() }),
      12288,
    );
    assert.equal(await restarted.begin(manifestOf(NEW, "2")), 0);
    await stage(restarted, NEW);
    assert.equal(await restarted.begin(manifestOf(NEW)), NEW.length);
    await restarted.finish();
  });

  it("refuses a bad manifest, or an image that does not fit, before anything changes", async () => {
    const { chip, updates } = await otaRig({ createSha256: undefined });
    const good = manifestOf(NEW);
    await rejects(updates.begin({ ...good, size: updates.capacity + 1 }), "FULL");
    for (const size of [0, -1, 1.5, NaN, "9"])
      await rejects(updates.begin({ ...good, size }), "RANGE");
    for (const change of [
      { version: "" },
      { version: "1\n2" },
      { version: "1\n" },
      { version: 1 },
      { chain: undefined },
      { chain: "zz".repeat(32) },
      { chain: "ab" },
      { chain: "0".repeat(63) + "g" },
      { chain: "-" + "0".repeat(63) },
      { version: "1.0é" },
    ]) {
      await rejects(updates.begin({ ...good, ...change }), "ARGUMENT");
    }
    await rejects(updates.begin(), "ARGUMENT");
    await rejects(updates.begin({ version: "1", size: 1, sha256: good.chain }), "UNSUPPORTED");
    await rejects(updates.read(1, OLD.length), "RANGE");
    assertUnchanged(chip);
  });

  it("refuses too much and too little data, and goes on", async () => {
    const { updates } = await otaRig();
    await updates.begin(manifestOf(NEW));
    await updates.write(NEW.subarray(0, 100));
    await rejects(updates.write(NEW), "RANGE");
    await rejects(updates.finish(), "RANGE", /29901/);
    await updates.write(NEW.subarray(100));
    await updates.finish();
    assert.deepEqual(await running(updates), NEW);
  });

  it("takes no more of a candidate that was given up", async () => {
    const { chip, updates } = await otaRig();
    await updates.begin(manifestOf(NEW));
    await updates.rollback();
    chip.resetStats();
    await rejects(updates.write(NEW), "STATE");
    assertUnchanged(chip);
  });

  it("hashes the flash, by chain or by sha256, and wants a bad image sent anew", async () => {
    const sha256 = hex(HASHES.sha256(NEW));
    for (const manifest of [manifestOf(NEW), { version: "1", size: NEW.length, sha256 }]) {
      const { updates, flip } = await otaRig();
      await updates.begin(manifest);
      await updates.write(NEW);
      flip(updates.capacity + NEW.length - 1);
      await rejects(updates.finish(), "VERIFY");
      await rejects(updates.write(NEW, 0), "STATE");
      assert.deepEqual(await running(updates), OLD);
      assert.equal(await updates.begin(manifest), 0);
      await stage(updates, NEW, manifest);
    }
    const { updates } = await otaRig();
    await rejects(stage(updates, NEW, { ...manifestOf(NEW), sha256: "0".repeat(64) }), "VERIFY");
  });

  it("with a verifier, takes only what was signed exactly so", async () => {
    const { publicKey, privateKey } = generateKeyPairSync("ed25519");
    const check = (message, signature) => verify(null, message, publicKey, signature);
    const manifest = manifestOf(NEW, "2.0.0");
    const signed = { ...manifest, signature: hex(sign(null, signedBytes(manifest), privateKey)) };
    assert.equal(
      Buffer.from(signedBytes(signed)).toString(),
      `spi-nor-ota-1\n2.0.0\n30001\n${manifest.chain}\n\n`,
    );
    for (const verifier of [check, async (...args) => check(...args)]) {
      const { chip, updates } = await otaRig({ verify: verifier });
      for (const change of [
        { signature: undefined },
        { signature: "" },
        { signature: "00" },
        { version: "3" },
        { size: 5 },
        { chain: manifestOf(OLD).chain },
      ]) {
        await rejects(updates.begin({ ...signed, ...change }), "SIGNATURE");
      }
      await rejects(updates.finish(), "STATE");
      assertUnchanged(chip);
      await stage(updates, NEW, signed);
    }
    for (const sloppy of [() => "yes", () => assert.fail()]) {
      await rejects((await otaRig({ verify: sloppy })).updates.begin(signed), "SIGNATURE");
    }
  });

  it("refuses downgrades on request", async () => {
    const { updates } = await otaRig({ refuseDowngrade: true });
    for (const version of ["1.1.9", "1.2.0-rc1", "0.9", "nightly"])
      await rejects(updates.begin(manifestOf(NEW, version)), "DOWNGRADE");
    for (const version of ["1.2.0", "1.10.0", "v1.2.1-rc1", "2", "1.2+b-7"])
      assert.equal(await updates.begin(manifestOf(NEW, version)), 0);
    const factory = await otaRig({ refuseDowngrade: true, runningVersion: "3.0" });
    await rejects(factory.updates.begin(manifestOf(NEW, "2.0")), "DOWNGRADE");
  });

  it("tells an older version from one that cannot be compared", async () => {
    const { updates } = await otaRig({ refuseDowngrade: true, runningVersion: "V2.0-rc.2" });
    const offer = (version) => updates.begin(manifestOf(NEW, version));
    await rejects(offer("2.0-rc.1"), "DOWNGRADE", /is older than V2.0-rc.2/);
    await rejects(offer("dev"), "DOWNGRADE", /cannot be compared with V2.0-rc.2/);
    assert.equal(await offer("2.0-rc.10"), 0);
  });

  it("offers no image that is older than firmware which came by cable", async () => {
    for (const boots of [0, 1]) {
      const { region, updates } = await otaRig();
      const running = (runningVersion) =>
        openUpdates(region, { ...HASHES, refuseDowngrade: true, runningVersion });
      await stage(updates, NEW, manifestOf(NEW, "1.3"));
      if (boots) await updates.boot();
      const cabled = await running("2.0");
      assert.deepEqual([await cabled.confirm(), await cabled.boot()], [false, undefined]);
      const { state, image, confirmed } = cabled.status();
      assert.deepEqual([state, image, confirmed.version], ["rolledBack", undefined, "1.2.0"]);
      await rejects(cabled.read(0, 1), "STATE");
      // The way back from a failed trial is no downgrade.
      assert.equal((await (await running("1.3")).boot()).version, "1.2.0");
    }
  });

  it("goes back from a failed trial however the running version is spelled", async () => {
    for (const [packed, runningVersion] of [
      ["v1.3.0", "1.3.0"],
      ["1.3.0+build7", "1.3.0"],
      ["1.3", "V1.3.0+8"],
      ["2026-03-01", "2026.3.1"],
    ]) {
      const { updates, reopen } = await otaRig({
        refuseDowngrade: true,
        runningVersion,
        maxAttempts: 1,
      });
      await stage(updates, NEW, manifestOf(NEW, packed));
      assert.equal((await updates.boot()).version, packed);
      assert.equal((await (await reopen()).boot()).version, "1.2.0");
    }
  });

  it("does not roll back an image because the host lacks the hash, or has a faulty one", async () => {
    const { region, updates } = await otaRig();
    await stage(updates, NEW, { version: "2", size: NEW.length, sha256: hex(HASHES.sha256(NEW)) });
    const faulty = await openUpdates(region, {
      ...HASHES,
      createSha256: () => ({ update() {}, digest() {} }),
    });
    await rejects(faulty.boot(), "ARGUMENT");
    const lacking = await openUpdates(region, { sha256: HASHES.sha256 });
    await rejects(lacking.check(), "UNSUPPORTED");
    assert.deepEqual([(await lacking.boot()).version, lacking.status().attempts], ["2", 1]);
  });

  it("hands out manifests that are the caller's to change, and no undefined field", async () => {
    const { updates } = await otaRig();
    (await updates.boot()).size = updates.status().image.size = updates.status().confirmed.size = 1;
    assert.deepEqual(await running(updates), OLD);
    assert.ok(!Object.values(updates.status()).includes(undefined));
  });

  it("counts boots, and rolls back an image that is never confirmed", async () => {
    const { updates, reopen } = await otaRig({ maxAttempts: 2 });
    await stage(updates, NEW, manifestOf(NEW, "2"));
    assert.equal(await updates.confirm(), false);
    const boots = [];
    for (let i = 0; i < 4; i++) {
      const restarted = await reopen();
      const { version } = await restarted.boot();
      boots.push([version, restarted.status().state, restarted.status().attempts]);
      if (i === 0) await rejects(restarted.begin(manifestOf(OLD)), "BUSY");
      assert.deepEqual(await running(restarted), version === "2" ? NEW : OLD);
    }
    assert.deepEqual(boots, [
      ["2", "trial", 1],
      ["2", "trial", 2],
      ["1.2.0", "rolledBack", 2],
      ["1.2.0", "rolledBack", 2],
    ]);
  });

  it("never boots a staged image that has been damaged since", async () => {
    const { updates, flip } = await otaRig();
    await stage(updates, NEW);
    flip(updates.capacity + 5);
    await rejects(updates.check(), "VERIFY");
    assert.equal((await updates.boot()).version, "1.2.0");
    await updates.check();
  });

  it("keeps its state through many journal wraps", async () => {
    const { updates, reopen, erases } = await otaRig();
    for (let i = 0; i < 30; i++) {
      await stage(updates, NEW, manifestOf(NEW, `2.${i}`), 16384);
      await updates.boot();
      await updates.confirm();
    }
    assert.deepEqual((await reopen()).status(), updates.status());
    assert.ok(erases().at(-1) >= 2);
  });

  it("keeps the confirmed image through a flipped bit in a new bank's first record", async () => {
    const { updates, reopen, erases, flip, region } = await otaRig();
    await updates.begin(manifestOf(NEW));
    for (let i = 0; !erases().at(-1); i++) {
      await updates.begin(manifestOf(NEW, `2.${i}`));
      await updates.write(NEW);
    }
    flip(region.size - 4096 + 40);
    assert.deepEqual((await reopen()).status(), updates.status());
  });

  it("leaves a journal with other data alone until it is formatted", async () => {
    const { chip, region, poke } = await regionRig("LE25S161", 4);
    poke(region.size - 100, pattern(4));
    await rejects(openUpdates(region, HASHES), "CORRUPT");
    await rejects(formatUpdates(region, {}), "ARGUMENT");
    await rejects(formatUpdates(region, { ...HASHES, maxAttempts: 0 }), "RANGE");
    assertUnchanged(chip);
    const updates = await formatUpdates(region, HASHES);
    assert.deepEqual([updates.status().state, await updates.boot()], ["empty", undefined]);
    await rejects(updates.read(0, 1), "STATE");
  });
});
