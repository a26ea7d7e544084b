/** Starts the logger and send-csv examples in turn on one chip, in XS. */

import logger from "../../../examples/moddable/logger/main.js";
import sendCsv from "../../../examples/moddable/send-csv/main.js";
import { board, plugIn } from "./board.js";
import { line } from "./serial.js";

/** Gives what each start traced, and what it sent. */
export async function run(starts) {
  const { chip } = plugIn("GPR25L1603E");
  Date.now = () => Math.floor(chip.clock.now() / 1000);
  const outputs = [];
  for (const name of starts) {
    let traced = "";
    globalThis.trace = (text) => (traced += text);
    line.text = "";
    await { logger, sendCsv }[name]();
    outputs.push({ traced, sent: line.text });
    chip.resetHost();
    board.claimed.clear();
  }
  return { outputs, breaches: chip.breaches };
}
