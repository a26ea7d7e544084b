// Stages firmware from a web server on the external flash, then hands it to the ESP32's own OTA
// partition. Wiring, and a warning on voltage: ../wiring.js. The steps are in docs/ota.md.

import { download, fetchManifest } from "download";
import internalFlash from "embedded:storage/flash";
import update from "embedded:update";
import config from "mc/config";
import { bootOtherPartition } from "other-partition";
import { connect } from "spi-nor/moddable";
import { createSha256, installUpdate, sha256 } from "spi-nor/moddable/update";
import { openUpdates, sameVersion } from "spi-nor/ota";
import wiring from "wiring";

const MAX_ATTEMPTS = 3;

const isRunning = ({ version }) => sameVersion(version, config.version);

export default async function () {
  // One slot is enough, since the old firmware stays in the ESP32's other partition.
  const updates = await openUpdates(await connect(wiring), {
    slots: 1,
    sha256,
    createSha256,
    maxAttempts: MAX_ATTEMPTS,
    refuseDowngrade: true,
    runningVersion: config.version,
  });
  const partition = internalFlash.open({ path: "nextota" });
  try {
    trace(`${await bringUpToDate(updates, partition)}\n`);
  } finally {
    partition.close();
  }
}

async function bringUpToDate(updates, partition) {
  // This comes before `boot` ends the trial, so that a power cut cannot lose the way back.
  if (hasFailedItsTrial(updates.status()) && bootOtherPartition()) {
    await updates.rollback();
    return "restart to run the firmware before this";
  }

  let image = await updates.boot();
  if (!image || isRunning(image)) {
    image = await fetchManifest(`${config.server}/firmware.json`);
    // Reaching the server is this firmware's proof that it works.
    await updates.confirm();
    if (isRunning(image) || wasRolledBack(updates.status(), image)) return "up to date";
    const room = partition.status().size;
    if (image.size > room) throw new Error(`${image.version} is larger than ${room} bytes`);
    await download(updates, image, `${config.server}/firmware.img`);
  }
  await installUpdate(updates, update, partition);
  return `restart to run ${image.version}`;
}

function hasFailedItsTrial({ state, attempts, candidate }) {
  return state === "trial" && attempts >= MAX_ATTEMPTS && isRunning(candidate);
}

/** An image that was rolled back with attempts left was damaged on the flash, and gets another try. */
function wasRolledBack({ state, attempts, candidate }, { version }) {
  const failed = state === "rolledBack" && attempts >= MAX_ATTEMPTS;
  return failed && sameVersion(candidate.version, version);
}
