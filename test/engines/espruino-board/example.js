/** Starts an example on an emulated board, as docs/espruino.md has a user do. */

import { readFileSync } from "node:fs";
import { storageFilesFor } from "../espruino-modules.js";
import { Board } from "./board.js";
import { pinAliases, store } from "./run.js";

export const exampleCode = (...paths) =>
  paths
    .map((path) => readFileSync(new URL(`../../../examples/${path}`, import.meta.url), "utf8"))
    .join("\n");

/** Gives the flash of a board that has the modules in Storage, and `code` as its boot code. */
export function install(name, chip, code) {
  const board = new Board(name, chip);
  try {
    store(board, { ...storageFilesFor(code), ".bootcde": pinAliases(board) + code });
    return board.cpu.flash;
  } finally {
    board.close();
  }
}

/** Powers a board up with `flash`, and gives what `use` makes of it, with the meter's figures. */
export function powerUp(name, chip, options, use) {
  const board = new Board(name, chip, options);
  try {
    board.meter.start();
    const result = use(board);
    const { stackBytes, totalBlocks } = board.meter;
    return { result, flash: board.cpu.flash, stackBytes, totalBlocks, ...board.meter.read() };
  } finally {
    board.close();
  }
}
