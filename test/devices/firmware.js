/** Each of these gives `{ device }`, the arguments of `startDevice`, or `{ absent }` with the reason. */

import { existsSync } from "node:fs";
import { join } from "node:path";
import { BOARDS, firmwareOf } from "../engines/espruino-board/boards.js";
import { storageFilesFor } from "../engines/espruino-modules.js";
import { findFirmware } from "../engines/pico/firmware.js";

/** PICO_SERPROG_ELF names stacksmashing/pico-serprog's ELF file, with bootrom.bin beside it. */
export function picoSerprog() {
  const elf = process.env.PICO_SERPROG_ELF;
  if (!elf || !existsSync(elf)) return { absent: "PICO_SERPROG_ELF names no file" };
  return { device: ["pico", { elf }] };
}

export function moddableProgrammer() {
  const { absent } = findFirmware("examples/moddable/programmer");
  if (absent) return { absent };
  const elf = join(process.env.SPI_NOR_PICO, "examples-moddable-programmer.elf");
  return { device: ["pico", { elf, uart: true }] };
}

/** A board that has run `app` up to a line that matches `until`. */
export function espruinoWith(board, app, until) {
  if (!firmwareOf(board)) return { absent: `ESPRUINO_FIRMWARE names no folder with ${board}.elf` };
  return { device: ["espruino", { board, app, until, files: storageFilesFor(app) }] };
}

export const portOf = (board) => ["--spi", "SPI1", "--select", BOARDS[board].pins.cs];
