/** Puts an example on an emulated board as docs/espruino.md has a user do, and starts it. */

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { manifestOf } from "../../support/storage.js";
import { storageFilesFor } from "../espruino-modules.js";
import { keystrokesOf, upload } from "../espruino-upload.js";
import { Board } from "./board.js";
import { BOARDS } from "./boards.js";
import { PICO_PINS, store } from "./run.js";

export const exampleCode = (path) =>
  readFileSync(new URL(`../../../examples/${path}`, import.meta.url), "utf8");

/** The examples name the Pico's pins. */
export function withPinsOf(name, code) {
  const lineOf = (pin) => Object.keys(PICO_PINS).find((line) => PICO_PINS[line] === pin);
  return code.replace(/\b[AB]\d\b/g, (pin) => BOARDS[name].pins[lineOf(pin)] ?? pin);
}

/** Gives the flash of a board that has the modules in Storage, and `code` as its boot code. */
export async function install(name, chip, code) {
  const minified = await upload(withPinsOf(name, code), undefined, "--minify");
  const board = new Board(name, chip);
  try {
    store(board, { ...storageFilesFor(code), ".bootcde": minified.code });
    return board.cpu.flash;
  } finally {
    board.close();
  }
}

/** Starts a board with the options of Board. Gives what `use` makes of it, and the meter's figures. */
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

/** Sends an app to a board that has just started loader.js for the first time. */
export function sendApp(board, app) {
  const calls = [`ota.begin(${JSON.stringify(manifestOf(app, "1"))})`];
  for (let at = 0; at < app.length; at += 256)
    calls.push(`ota.write("${app.toString("base64", at, at + 256)}", ${at})`);
  board.until(/no app yet/);
  for (const call of [...calls, "ota.finish()"]) {
    board.type(`\x10${call}\n`);
    assert.match(board.until(/OK|ERROR/), /OK/);
  }
}

/** An app of 4 KiB that confirms itself. */
export const GOOD_APP = Buffer.from(
  'updates.confirm().then(() => print("good app"));'.padEnd(4096),
);

/** Types an upload into the console as the tool would. */
export function sendTo(board, code) {
  board.type(`${keystrokesOf(code)}\n`);
}
