/** Runs the check of every-module.js that the argument names. */

import checks from "every-module";
import { argument, main, pins, wiring } from "pico";

export default () =>
  main(async () => trace(`${JSON.stringify(await checks[argument()]({ wiring, pins }))}\n`));
