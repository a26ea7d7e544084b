import { openMcuboot } from "spi-nor/mcuboot";
import { HASHES, manifestOf, regionRig, stage } from "../support/storage.js";

const SECTOR = 4096;

/** An emulated chip with the secondary slot, a bootloader, and firmware that has `updates` open. */
export async function createBoard(Bootloader, build, firstImage) {
  const { chip, region, poke, restart } = await regionRig("LE25S161", build.slotSize / SECTOR + 2);
  const bootloader = new Bootloader(build, firstImage);
  const open = (region) => openMcuboot(region, { ...HASHES, ...build });
  const board = {
    chip,
    bootloader,
    poke,
    updates: await open(region),
    stage: (image) => stage(board.updates, image, manifestOf(image), 4096),

    /** Gives false if the bootloader was cut short, in which case no firmware starts. */
    async reboot(cut) {
      chip.onOperation = undefined;
      const region = await restart();
      // Read over the bus, where weak bits show.
      const before = region.readSync(0, build.slotSize);
      const slot = before.slice();
      const finished = bootloader.boot(slot, cut) !== false;
      for (let at = 0; at < slot.length; at += SECTOR) {
        const sector = slot.subarray(at, at + SECTOR);
        if (Buffer.compare(sector, before.subarray(at, at + SECTOR))) poke(at, sector);
      }
      if (finished) board.updates = await open(region);
      return finished;
    },
  };
  return board;
}
