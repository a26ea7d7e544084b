import assert from "node:assert/strict";
import { createHash, generateKeyPairSync } from "node:crypto";
import { TEARS } from "spi-nor/emulator";
import { formatMcuboot, openMcuboot } from "spi-nor/mcuboot";
import { emergencyStop } from "spi-nor/reset";
import { imageOfSize, mcubootImage } from "../support/mcuboot-image.js";
import { assertUnchanged, blank, NAMES, pattern, rejects } from "../support/rig.js";
import { HASHES, manifestOf, regionRig, stage } from "../support/storage.js";

const SLOT = 6 * 4096;
const IMAGE = mcubootImage(pattern(5000), { counter: 3 });
const MAGIC = new Uint8Array(Uint32Array.of(0xf395c277, 0x7fefd260, 0x0f505235, 0x8079b62c).buffer);
const trailerOf = (dump, length) => dump().subarray(SLOT - length, SLOT);

describe("MCUboot", () => {
  for (const name of NAMES) {
    it(`${name}: puts the image at the slot's start, and writes the magic last`, async () => {
      const { chip, region, dump, offset } = await regionRig(name, 8);
      const mcuboot = await openMcuboot(region, HASHES);
      let last;
      chip.onOperation = ({ address, length }) =>
        address < offset + SLOT && (last = [address - offset, length]);
      await stage(mcuboot, IMAGE);
      assert.deepEqual(dump().subarray(0, IMAGE.length), IMAGE);
      assert.deepEqual(trailerOf(dump, 4096), Uint8Array.of(...blank(4080), ...MAGIC));
      assert.deepEqual([last, mcuboot.status().state], [[SLOT - 16, 16], "staged"]);
    });
  }

  it("sets image-ok for a permanent swap, at each alignment", async () => {
    for (const [maxAlign, fromEnd] of [
      [8, 24],
      [16, 32],
      [32, 64],
    ]) {
      const { region, dump } = await regionRig("LE25S161", 8);
      await stage(
        await openMcuboot(region, { ...HASHES, permanent: true, maxAlign }),
        mcubootImage(pattern(99)),
      );
      assert.deepEqual(trailerOf(dump, fromEnd).subarray(0, 2), Uint8Array.of(1, 0xff));
      assert.deepEqual(
        trailerOf(dump, 16).subarray(0, 3),
        Uint8Array.from(maxAlign === 8 ? [0x77, 0xc2, 0x95] : [maxAlign, 0, 0x2d]),
      );
    }
  });

  it("writes no trailer for an image that MCUboot would not take", async () => {
    const changed = (at) => IMAGE.map((byte, i) => (i === at ? byte ^ 0x40 : byte));
    const bad = [0, 9, 10, 14, 600, 5512, 5524, 5527, IMAGE.length - 36, IMAGE.length - 1].map(
      changed,
    );
    for (const image of [
      ...bad,
      IMAGE.subarray(0, -1),
      // The hash runs past the end of the TLVs.
      IMAGE.with(5526, IMAGE[5526] - 1),
      pattern(9),
      mcubootImage(pattern(9), { flags: 4 }).subarray(0, -1),
    ]) {
      const { region, dump } = await regionRig("LE25S161", 8);
      await rejects(stage(await openMcuboot(region, HASHES), image), "VERIFY");
      assert.deepEqual(trailerOf(dump, 64), blank(64));
    }
  });

  it("stages an encrypted image on the manifest's digest", async () => {
    const { publicKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
    const image = mcubootImage(pattern(5000), { encryptFor: publicKey });
    const { region, dump } = await regionRig("LE25S161", 8);
    const mcuboot = await openMcuboot(region, HASHES);
    await rejects(stage(mcuboot, image.with(600, image[600] ^ 1), manifestOf(image)), "VERIFY");
    await stage(mcuboot, image);
    assert.deepEqual([dump().subarray(0, image.length), trailerOf(dump, 16)], [image, MAGIC]);
  });

  it("refuses a downgrade by the version in the image's header, whatever the manifest says", async () => {
    for (const [runningVersion, older, allowed] of [
      ["2.0.0", ["1.255.65535+9", "0.0.0+1"], ["2.0.0", "2.0.0+1", "255.0.0", "0.0.0"]],
      ["v2.1.300+7", ["2.1.299+8", "2.0.301"], ["2.1.300+6"]],
      ["2.1-rc.1", ["2.0.9"], ["2.1.0"]],
      ["2.1.0.5", ["2.1.0+4"], ["2.1.0+5", "2.1.0"]],
      ["2026-03-01", [], ["1.0.0"]],
    ]) {
      for (const mode of ["move", "offset"]) {
        const { region, dump } = await regionRig("LE25S161", 8);
        const open = (refuseDowngrade) =>
          openMcuboot(region, { ...HASHES, mode, refuseDowngrade, runningVersion });
        const offer = (mcuboot, version) => {
          const image = imageOfSize(900, 1, { version });
          return stage(mcuboot, image, manifestOf(image, "3000"));
        };
        const mcuboot = await open(true);
        for (const version of allowed) await offer(mcuboot, version);
        for (const version of older) {
          await rejects(offer(mcuboot, version), "DOWNGRADE", /header says .* older than/);
          assert.deepEqual([trailerOf(dump, 64), mcuboot.status().received], [blank(64), 0]);
          await offer(await open(false), version);
        }
      }
    }
  });

  it("keeps the trailer's sector free, and needs a streaming hash", async () => {
    const { chip, region } = await regionRig("LE25S161", 8);
    const mcuboot = await openMcuboot(region, HASHES);
    chip.resetStats();
    await rejects(mcuboot.begin(manifestOf(pattern(SLOT - 4095))), "FULL");
    await rejects(openMcuboot(region, { sha256: HASHES.sha256 }), "UNSUPPORTED");
    await rejects(openMcuboot(region, { ...HASHES, refuseDowngrade: true }), "ARGUMENT");
    await rejects(openMcuboot(region, { ...HASHES, permanent: "false" }), "ARGUMENT", /permanent/);
    assertUnchanged(chip);
  });

  it("works out the capacity from the mode, the alignment and the slot's size", async () => {
    const capacity = async (sectors, options) =>
      (
        await openMcuboot((await regionRig("LE25S161", sectors + 2)).region, {
          ...HASHES,
          ...options,
        })
      ).capacity;
    // bootutil.test.js holds these against the bootloader.
    for (const [mode, sizes] of [
      [undefined, [122880, 118784, 110592]],
      ["move", [122880, 118784, 110592]],
      ["offset", [122880, 118784, 114688]],
      ["scratch", [126976, 122880, 114688]],
      ["overwrite", [126976, 126976, 126976]],
    ]) {
      const found = [8, 16, 32].map((maxAlign) => capacity(32, { mode, maxAlign }));
      assert.deepEqual(await Promise.all(found), sizes);
    }
    assert.equal(await capacity(256, { mode: "move" }), 253 * 4096);
    assert.equal(await capacity(32, { mode: "offset", sectorSize: 8192 }), 28 * 4096);
    assert.equal(await capacity(32, { trailerSectors: 1 }), 31 * 4096);
    await rejects(capacity(2, { mode: "move" }), "RANGE", /no room/);
    await rejects(capacity(32, { mode: "swap" }), "ARGUMENT", /mode/);
    await rejects(capacity(32, { maxAlign: "8" }), "ARGUMENT", /maxAlign/);
    await rejects(capacity(32, { sectorSize: 1024 }), "RANGE", /sectorSize/);
  });

  it("without a mode, takes an image that only some modes have room for", async () => {
    const { region } = await regionRig("LE25S161", 8);
    const image = imageOfSize(SLOT - 4096);
    await rejects(stage(await openMcuboot(region, { ...HASHES, mode: "move" }), image), "FULL");
    await stage(await openMcuboot(region, HASHES), image);
  });

  it("takes a SHA-384 or SHA-512 TLV, and checks it if the host has that hash", async () => {
    for (const sha of [384, 512]) {
      const good = imageOfSize(2000, 1, { sha });
      const bad = good.with(-1, good.at(-1) ^ 1);
      const { region } = await regionRig("LE25S161", 8);
      const able = await openMcuboot(region, {
        ...HASHES,
        [`createSha${sha}`]: () => createHash(`sha${sha}`),
      });
      await stage(able, good);
      await rejects(stage(able, bad), "VERIFY", RegExp(`SHA-${sha}`));
      await stage(await openMcuboot(region, HASHES), good);
    }
  });

  it("guards the slot after a format that left the magic in it", async () => {
    const { region, poke } = await regionRig("LE25S161", 8);
    await stage(await openMcuboot(region, HASHES), IMAGE);
    assert.equal((await formatMcuboot(region, HASHES)).status().state, "staged");
    poke(SLOT - 16, blank(16));
    await rejects((await openMcuboot(region, HASHES)).begin(manifestOf(IMAGE)), "BUSY");
  });

  it("leaves the image to revert to alone until the slot is released", async () => {
    const { region, poke } = await regionRig("LE25S161", 8);
    const mcuboot = await openMcuboot(region, HASHES);
    await stage(mcuboot, IMAGE);
    await stage(mcuboot, IMAGE);
    poke(SLOT - 16, blank(16));
    await rejects(mcuboot.begin(manifestOf(IMAGE)), "BUSY");
    await mcuboot.release();
    assert.equal(await mcuboot.begin(manifestOf(IMAGE)), 0);
  });

  it("guards the slot when a swap follows a `finish` that was cut after the magic", async () => {
    for (const isOpenedFirst of [false, true]) {
      const { chip, region, dump, poke, offset, restart } = await regionRig("LE25S161", 8);
      const options = { ...HASHES, mode: "offset" };
      let journal;
      chip.onOperation = ({ address }) =>
        address === offset + SLOT - 16 && (journal = dump().subarray(SLOT));
      await stage(await openMcuboot(region, options), IMAGE);
      poke(SLOT, journal);
      const opened = isOpenedFirst && (await openMcuboot(await restart(), options));
      // A small image to revert to takes only the first sector, and leaves the candidate whole.
      poke(0, imageOfSize(900));
      poke(SLOT - 16, blank(16));
      const mcuboot = opened || (await openMcuboot(await restart(), options));
      await rejects(mcuboot.begin(manifestOf(IMAGE)), "BUSY");
    }
  });

  it("does not call an image staged whose magic the flash did not take", async () => {
    const { chip, region, offset } = await regionRig("LE25S161", 8);
    chip.wearOut(offset + SLOT - 16, 1, { stuckAt: 1, bits: 8 });
    const mcuboot = await openMcuboot(region, HASHES);
    await rejects(stage(mcuboot, IMAGE), "VERIFY");
    assert.equal(mcuboot.status().state, "receiving");
  });

  it("does not call an image staged whose `cancel` or replacement was stopped halfway", async () => {
    for (const call of ["cancel", "begin"]) {
      for (let turns = 0, stopped = true; stopped; turns++) {
        const { flash, region, dump } = await regionRig("LE25S161", 8);
        const mcuboot = await openMcuboot(region, HASHES);
        await stage(mcuboot, IMAGE);
        const outcome = mcuboot[call](manifestOf(IMAGE, "2")).catch((error) => error.code);
        for (let i = 0; i < turns; i++) await new Promise(setImmediate);
        emergencyStop(flash);
        stopped = (await outcome) === "ABORTED";
        const isStaged = await mcuboot.finish().then(
          () => true,
          () => false,
        );
        if (isStaged) assert.deepEqual(trailerOf(dump, 16), MAGIC, `${call}, after ${turns} turns`);
      }
    }
  });

  it("shows the magic only over a whole image, wherever the power is cut", async () => {
    const next = mcubootImage(pattern(4500, 2));
    for (let number = 0, cut = true; cut; number++) {
      const { chip, region, dump, restart } = await regionRig("LE25S161", 8);
      const mcuboot = await openMcuboot(region, HASHES);
      await stage(mcuboot, IMAGE);
      let countdown = number;
      chip.onOperation = ({ duration }) =>
        countdown-- === 0 && chip.cutPowerAfter(duration / 2, TEARS[number % TEARS.length]);
      cut = await stage(mcuboot, next).then(
        () => false,
        (error) => error.code === "NO_CHIP" || Promise.reject(error),
      );
      chip.onOperation = undefined;
      const restarted = await restart();
      if (Buffer.from(trailerOf(dump, 16)).equals(MAGIC)) {
        assert.ok(
          [IMAGE, next].some((image) =>
            Buffer.from(image).equals(dump().subarray(0, image.length)),
          ),
        );
      }
      await stage(await openMcuboot(restarted, HASHES), next);
      assert.deepEqual([dump().subarray(0, next.length), trailerOf(dump, 16)], [next, MAGIC]);
    }
  });
});
