// Stages firmware from a web server on the external flash, then hands it to the ESP32's own OTA
// partition. Wiring, and a warning on voltage: ../wiring.js. Make the files with `spi-nor ota pack`.

import { download, fetchManifest } from "download";
import internalFlash from "embedded:storage/flash";
import update from "embedded:update";
import config from "mc/config";
import { connect } from "spi-nor/moddable";
import { createSha256, installUpdate, sha256 } from "spi-nor/moddable/update";
import { openUpdates } from "spi-nor/ota";
import wiring from "wiring";

export default async function () {
  const options = { sha256, createSha256, refuseDowngrade: true, runningVersion: config.version };
  const updates = await openUpdates(await connect(wiring), options);

  const install = async ({ version }) => {
    const partition = internalFlash.open({ path: "nextota" });
    await installUpdate(updates, update, partition).finally(() => partition.close());
    trace(`restart to run ${version}\n`);
  };

  // The image to run is the candidate, or after a rollback the last confirmed one.
  const image = await updates.boot();
  if (image && image.version !== config.version) return install(image);

  const manifest = await fetchManifest(`${config.server}/firmware.json`);
  // Reaching the server is this firmware's proof that it works.
  await updates.confirm();
  const { state, candidate } = updates.status();
  const failedBefore = state === "rolledBack" && candidate.version === manifest.version;
  if (manifest.version === config.version || failedBefore) return trace("up to date\n");
  await download(updates, manifest, `${config.server}/firmware.img`);
  await install(manifest);
}
