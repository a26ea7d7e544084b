/** The main module of an app for the SDK's simulator: the real Timer, Time and crypt, and preloading. */

import "scenario";
import { board, PINS, plugIn } from "board";
import { File } from "file";
import config from "mc/config";
import logger from "logger";
import { partition } from "spi-nor";
import { openLog } from "spi-nor/log";
import { connect } from "spi-nor/moddable";
import { sha256 } from "spi-nor/moddable/update";
import { openUpdates } from "spi-nor/ota";
import { openSettings } from "spi-nor/settings";
import Time from "time";

/** Keeps the emulated chip's time in step with the real one. */
function plugInLive(name) {
  const { clock } = plugIn(name).chip;
  let ticks = Time.ticks;
  board.onTransfer = () => {
    const now = Time.ticks;
    clock.delay(1000 * (now - ticks));
    ticks = now;
  };
}

export default async function () {
  // A release build has no debugger to trace to.
  const report = new File(config.report, true);
  globalThis.trace = (text) => report.write(text);
  try {
    plugInLive("TH25D-20LA");
    await logger();
    plugInLive("LE25S161");
    const lib = { partition, openLog, openSettings, openUpdates, sha256 };
    const results = await globalThis.scenario(lib, await connect(PINS));
    trace(`RESULT ${JSON.stringify({ results, breaches: board.chip.breaches })}\n`);
  } catch (error) {
    trace(`RESULT ${JSON.stringify({ error: error.stack })}\n`);
  }
  report.close();
}
