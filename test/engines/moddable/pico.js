/** The app's side of the emulated Pico: see ../pico/board.js. Include pico.json to get it. */

import Debug from "debug";
import Timer from "timer";

/** For `connect`. 16 MHz gives 15.6 MHz on the wire. */
export const wiring = Object.freeze({ in: 16, select: 17, clock: 18, out: 19, hz: 16_000_000 });

/** Further GPIOs that reach the chip. `so` is a second input on its SO. */
export const pins = Object.freeze({ wp: 20, hold: 21, so: 22 });

/** What the test passed to `runPico`, which writes it over this placeholder. */
export function argument() {
  const text =
    "@argument                                                                                                                                                                                                                                                       ";
  return text[0] === "@" ? undefined : JSON.parse(text);
}

export const sleep = (ms) => new Promise((resolve) => Timer.set(resolve, ms));

/** Has the board measure `job`, which does something `count` times, starting from a tidy heap. */
export async function measure(name, count, job) {
  Debug.gc();
  trace(`@begin ${JSON.stringify({ name, count })}\n`);
  const result = await job();
  trace("@end\n");
  return result;
}

/** Runs the app's work, and then ends the run. A release build would not show a failure. */
export async function main(work) {
  try {
    await work();
  } catch (error) {
    trace(`FAILED ${error.code ?? ""} ${error.stack}\n`);
  }
  trace("@done\n");
}
