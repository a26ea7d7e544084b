import assert from "node:assert/strict";
import { createPublicKey } from "node:crypto";
import { readFileSync } from "node:fs";
import { imageOfSize, mcubootImage } from "../support/mcuboot-image.js";
import { pattern, rejects } from "../support/rig.js";
import { createBoard } from "./board.js";
import { MODES, RealBootloader } from "./bootloaders.js";
import {
  assertRevertsTo,
  assertRuns,
  buildOf,
  defineLifeCycles,
  IMAGES,
  update,
} from "./life-cycles.js";

const KiB = 1024;
const start = (build, image = IMAGES[0]) => createBoard(RealBootloader, build, image);

describe("MCUboot's bootutil", () => {
  before(function () {
    if (process.env.MCUBOOT) return;
    console.warn("\nSkipped: MCUBOOT names no bootloader. See test/mcuboot/bootloaders.js.");
    this.skip();
  });

  for (const mode of MODES) {
    describe(`in ${mode} mode`, () => {
      defineLifeCycles(RealBootloader, mode);

      it("swaps and reverts through a cut at any of its own operations", async () => {
        for (let cut = 0, finished = false; !finished; cut++) {
          const board = await start(buildOf(mode));
          await board.stage(IMAGES[2]);
          finished = await board.reboot(cut);
          if (!finished) await board.reboot();
          assertRuns(board, IMAGES[2]);
          if (mode !== "overwrite") {
            const reverted = await board.reboot(cut);
            if (!reverted) await board.reboot();
            finished &&= reverted;
            assertRuns(board, IMAGES[0]);
          }
          await update(board, IMAGES[3]);
        }
      });

      for (const geometry of [
        { slotSize: 128 * KiB, maxAlign: 8 },
        { slotSize: 128 * KiB, maxAlign: 16 },
        { slotSize: 128 * KiB, maxAlign: 32 },
        { slotSize: 128 * KiB, maxSectors: 256 },
        { slotSize: 128 * KiB, sectorSize: 8 * KiB },
      ]) {
        it(`takes an image of the capacity, and not a sector more: ${JSON.stringify(geometry)}`, async () => {
          const build = buildOf(mode, geometry);
          const board = await start(build);
          const { capacity } = board.updates;
          const largest = imageOfSize(capacity);
          await rejects(board.stage(imageOfSize(capacity + 1)), "FULL");
          await board.stage(largest);
          await board.reboot();
          assertRuns(board, largest);
          if (mode !== "overwrite") await assertRevertsTo(board, IMAGES[0]);
          await update(board, largest);

          // Past the library, with the trailer that it wrote. Two modes allow part of a sector more.
          await board.updates.release();
          await board.stage(IMAGES[1]);
          const sector = geometry.sectorSize ?? 4 * KiB;
          const excess = mode === "move" || mode === "offset" ? 1 : sector - 16;
          board.poke(mode === "offset" ? sector : 0, imageOfSize(capacity + excess, 2));
          await board.reboot();
          assertRuns(board, largest);
        });
      }
    });
  }

  it("takes the larger image that a primary slot with one more sector allows", async () => {
    const board = await start(buildOf("move", { primarySize: 7 * 4096, trailerSectors: 1 }));
    await update(board, imageOfSize(5 * 4096));
  });

  it("takes images with a SHA-384 or a SHA-512", async () => {
    for (const sha of [384, 512]) {
      const board = await start(buildOf("move", { sha }), imageOfSize(900, 1, { sha }));
      await update(board, imageOfSize(5000, 2, { sha }));
    }
  });
});

describe("MCUboot's bootutil with encryption", () => {
  const { MCUBOOT_ENCRYPTED: program, MCUBOOT_PUBLIC_KEY: keyFile } = process.env;
  const HEADER = 0x200;
  let encryptFor;
  before(function () {
    if (program && keyFile) return void (encryptFor = createPublicKey(readFileSync(keyFile)));
    console.warn("\nSkipped: MCUBOOT_ENCRYPTED and MCUBOOT_PUBLIC_KEY are not both set.");
    this.skip();
  });

  for (const mode of MODES) {
    it(`decrypts and runs what was staged, up to the capacity, in ${mode} mode`, async () => {
      const board = await start(buildOf(mode, { program }));
      const overhead = mcubootImage(pattern(0), { encryptFor }).length;
      const bodies = [pattern(5000, 1), pattern(board.updates.capacity - overhead, 2)];
      for (const body of bodies) {
        await board.updates.release();
        await board.stage(mcubootImage(body, { encryptFor }));
        await board.reboot();
        assert.ok(board.bootloader.runs(body, HEADER));
        if (body === bodies[0]) board.bootloader.confirm();
      }
      if (mode === "overwrite") return;
      await rejects(board.updates.cancel(), "BUSY");
      await board.reboot();
      assert.ok(board.bootloader.runs(bodies[0], HEADER));
    });
  }
});
