// Puts an imgtool image from a web server into MCUboot's secondary slot on the external flash.
// Wiring, and a warning on voltage: ../wiring.js. Make the files with `spi-nor ota pack`.

import { download, fetchManifest } from "download";
import config from "mc/config";
import { partition } from "spi-nor";
import { openMcuboot, sameVersion } from "spi-nor/mcuboot";
import { connect } from "spi-nor/moddable";
import { createSha256, sha256 } from "spi-nor/moddable/update";
import wiring from "wiring";

// As in the bootloader's flash map. The two sectors after the slot hold the journal.
const SLOT_ADDRESS = 0;
const SLOT_SIZE = 0x70000;
// As the bootloader was built: "move", "offset", "scratch" or "overwrite".
const MODE = "move";

export default async function () {
  const region = partition(await connect(wiring), SLOT_ADDRESS, SLOT_SIZE + 0x2000);
  const mcuboot = await openMcuboot(region, { mode: MODE, sha256, createSha256 });
  const manifest = await fetchManifest(`${config.server}/firmware.json`);
  // The last image staged is either running, or was reverted and is not worth another try.
  const known = [config.version, mcuboot.status().candidate?.version];
  const isKnown = known.some((version) => sameVersion(version, manifest.version));
  if (isKnown && mcuboot.status().state !== "receiving") return trace("up to date\n");

  // Confirm the running image to MCUboot before this point: the slot holds the one to revert to.
  await mcuboot.release();
  await download(mcuboot, manifest, `${config.server}/firmware.img`);
  trace(`restart to let MCUboot swap in ${manifest.version}\n`);
}
