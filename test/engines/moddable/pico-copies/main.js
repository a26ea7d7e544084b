/** Runs on the Pico, where C copies the arguments. */

import copies from "copies";
import { main, wiring } from "pico";
import { partition } from "spi-nor";
import { openLog } from "spi-nor/log";
import { connect } from "spi-nor/moddable";
import { openSettings } from "spi-nor/settings";

export default () =>
  main(async () => {
    const outcomes = await copies({ partition, openLog, openSettings }, await connect(wiring));
    for (const outcome of outcomes) trace(`${outcome}\n`);
  });
