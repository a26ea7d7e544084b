/**
 * An older release must refuse a newer format, and leave it alone. SPI_NOR_RELEASES names the
 * folders of releases that are built, separated as in PATH.
 */

import { basename, delimiter, join } from "node:path";
import { pathToFileURL } from "node:url";
import { assertUnchanged, emulate, rejects } from "../support/rig.js";
import { HASHES } from "../support/storage.js";
import { frozenImage } from "./images.js";

const SECTOR = 4096;
const folders = process.env.SPI_NOR_RELEASES?.split(delimiter) ?? [];

describe("releases that know only two slots", () => {
  if (!folders.length) it("are not tried: SPI_NOR_RELEASES is not set");

  for (const folder of folders) {
    it(`${basename(folder)} gives UNSUPPORTED for one slot, and changes nothing`, async () => {
      const load = (path) => import(pathToFileURL(join(folder, "dist/lib/src", path, "index.js")));
      const [{ openFlash, partition }, { LE25S161 }, { openUpdates }] = await Promise.all(
        [".", "chips", "storage/ota"].map(load),
      );
      // Whole, and with only the copy of its header.
      for (const lost of [0, 16]) {
        const chip = emulate("LE25S161");
        chip.poke(
          0,
          frozenImage("ota-v2-one-slot", 5 * SECTOR).fill(0, 3 * SECTOR, 3 * SECTOR + lost),
        );
        const flash = await openFlash({ bus: chip.bus(), clock: chip.clock, chips: [LE25S161] });
        const opening = openUpdates(partition(flash, 0, 5 * SECTOR), { ...HASHES, slots: 1 });
        await rejects(opening, "UNSUPPORTED", /newer format, version 2/);
        assertUnchanged(chip);
      }
    });
  }
});
