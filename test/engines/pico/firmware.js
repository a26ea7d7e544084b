/**
 * Finds finished firmware. SPI_NOR_PICO names a folder that holds:
 *
 *   bootrom.bin   the RP2040's boot ROM
 *   NAME.elf      the xs_pico.elf of an app, where NAME is the app's folder in this project with
 *                 dashes for slashes, such as examples-moddable-logger
 *   NAME.sha256   its sources, as ../built.js describes
 */

import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { findBuilt, skipFor } from "../built.js";
import { Elf } from "./elf.js";

/** The boot ROM is expected beside the file. */
export function loadFirmware(path) {
  return {
    elf: new Elf(readFileSync(path)),
    bootRom: readFileSync(join(dirname(path), "bootrom.bin")),
  };
}

/** Gives `{ firmware }` for the app in a folder of the project, or `{ absent }` with the reason. */
export function findFirmware(app, folder = process.env.SPI_NOR_PICO) {
  const bootRom = folder && join(folder, "bootrom.bin");
  if (folder && !existsSync(bootRom)) return { absent: `${bootRom} was not found` };
  const { path, absent } = findBuilt("SPI_NOR_PICO", app, ".elf", folder);
  return absent ? { absent } : { firmware: loadFirmware(path) };
}

/** For a Mocha test, given its `this`: the firmware, or else the test is skipped and says why. */
export function needFirmware(context, app) {
  const { firmware, absent } = findFirmware(app);
  return firmware ?? skipFor(context, absent);
}
