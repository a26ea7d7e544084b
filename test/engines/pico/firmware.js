/**
 * Finds finished firmware. SPI_NOR_PICO names a folder that holds:
 *
 *   bootrom.bin   the RP2040's boot ROM
 *   NAME.elf      the xs_pico.elf of an app, where NAME is the app's folder in this project with
 *                 dashes for slashes, such as examples-moddable-logger
 *   NAME.sha256   what `sha256sum` prints for the project's files that went into it
 *
 * The last tells firmware of today's sources from stale firmware, which would prove nothing.
 */

import { createHash } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { inProject } from "../xs-runner.js";
import { Elf } from "./elf.js";

/** Gives the reason not to trust firmware with this list of sources, if there is one. */
function doubtAbout(sums) {
  const digest = (path) => createHash("sha256").update(readFileSync(path)).digest("hex");
  const sources = [...sums.matchAll(/(\w{64}) [ *](.+)/g)];
  if (!sources.length) return "may be stale: its .sha256 lists no sources";
  const changed = sources.find(
    ([, sum, path]) => !existsSync(inProject(path)) || digest(inProject(path)) !== sum,
  );
  return changed && `is stale: ${changed[2]} has changed`;
}

/** The boot ROM is expected beside the file. */
export function loadFirmware(path) {
  return {
    elf: new Elf(readFileSync(path)),
    bootRom: readFileSync(join(dirname(path), "bootrom.bin")),
  };
}

/** Gives `{ firmware }` for the app in a folder of the project, or `{ absent }` with the reason. */
export function findFirmware(app, folder = process.env.SPI_NOR_PICO) {
  if (!folder) return { absent: "SPI_NOR_PICO is not set" };
  const base = join(folder, app.replaceAll("/", "-"));
  const needed = [join(folder, "bootrom.bin"), `${base}.elf`, `${base}.sha256`];
  const missing = needed.find((path) => !existsSync(path));
  if (missing) return { absent: `${missing} was not found` };
  const doubt = doubtAbout(readFileSync(`${base}.sha256`, "utf8"));
  if (doubt) return { absent: `${base}.elf ${doubt}` };
  return { firmware: loadFirmware(`${base}.elf`) };
}

/** For a Mocha test, given its `this`: the firmware, or else the test is skipped and says why. */
export function needFirmware(context, app) {
  const { firmware, absent } = findFirmware(app);
  if (firmware) return firmware;
  console.log(`skipped "${context.test.title}": ${absent}`);
  context.skip();
}
