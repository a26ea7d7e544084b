/** What must hold with any bootloader, from one image to the next. */

import assert from "node:assert/strict";
import { TEARS } from "spi-nor/emulator";
import { imageOfSize } from "../support/mcuboot-image.js";
import { rejects } from "../support/rig.js";
import { manifestOf } from "../support/storage.js";
import { createBoard } from "./board.js";

const SIZES = [700, 900, 4200, 1024, 800, 1100];
export const IMAGES = SIZES.map((size, seed) => imageOfSize(size, seed));
export const buildOf = (mode, more) => ({ mode, slotSize: 6 * 4096, known: IMAGES, ...more });

export function assertRuns({ bootloader }, image) {
  assert.ok(bootloader.runs(image), `image ${IMAGES.indexOf(image)} should be running`);
}

export async function update(board, image) {
  await board.updates.release();
  await board.stage(image);
  await board.reboot();
  assertRuns(board, image);
  board.bootloader.confirm();
}

/** The slot's image is out of reach, and does come back. */
export async function assertRevertsTo(board, image) {
  assert.equal(board.updates.status().state, "staged");
  await rejects(board.updates.begin(manifestOf(IMAGES[5])), "BUSY");
  await rejects(board.updates.cancel(), "BUSY");
  await board.reboot();
  assertRuns(board, image);
}

/** Gives false if `work` had no operation of that number. */
async function cutAt(chip, number, tear, work) {
  let countdown = number;
  chip.onOperation = ({ duration }) => countdown-- === 0 && chip.cutPowerAfter(duration / 2, tear);
  await work().catch((error) => chip.state === "off" || Promise.reject(error));
  return countdown < 0;
}

export function defineLifeCycles(Bootloader, mode) {
  const start = (more) => createBoard(Bootloader, buildOf(mode, more), IMAGES[0]);
  const reverts = mode !== "overwrite";

  it("takes one update after another, and keeps each that is confirmed", async () => {
    const board = await start();
    for (const image of IMAGES.slice(1)) {
      await update(board, image);
      await board.reboot();
      assertRuns(board, image);
    }
  });

  it("keeps a permanent update that never confirms itself", async () => {
    const board = await start({ permanent: true });
    await board.stage(IMAGES[1]);
    await board.reboot();
    await board.reboot();
    assertRuns(board, IMAGES[1]);
  });

  it("does not take an image that was cancelled", async () => {
    const board = await start();
    await board.stage(IMAGES[1]);
    assert.deepEqual([await board.updates.cancel(), await board.updates.cancel()], [true, false]);
    await board.reboot();
    assertRuns(board, IMAGES[0]);
    await update(board, IMAGES[1]);
  });

  it("loses no image to a cut at any operation, or to a release before the restart", async () => {
    const [, running, first, second, later] = IMAGES;
    for (let number = 0, cut = true; cut; number++) {
      // A header or the magic that is torn matters only if it reads as whole, or as untouched.
      for (const tear of new Set(["all", TEARS[number % TEARS.length]])) {
        const board = await start();
        await update(board, running);
        cut = await cutAt(board.chip, number, tear, async () => {
          await board.updates.release();
          await board.stage(first);
          await board.stage(second);
          await board.updates.cancel();
          await board.stage(second);
          await board.updates.release();
        });
        await board.reboot();
        if (!cut) assertRuns(board, second);
        if (!board.bootloader.runs(running)) {
          assert.ok([first, second].some((image) => board.bootloader.runs(image)));
          if (reverts) await assertRevertsTo(board, running);
        }
        await update(board, later);
      }
    }
  });
}
