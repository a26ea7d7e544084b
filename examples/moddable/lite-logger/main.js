// Counts its starts in the settings, and logs a reading every minute. Every call blocks.
// Wiring, and a warning on voltage: ../wiring*.js.

import { openLog, openSettings } from "spi-nor/lite";
import { connect } from "spi-nor/moddable/lite";
import Timer from "timer";
import wiring from "wiring";

// Without a promise in it, a Pico app can abort in a used build tree: see docs/moddable.md.
export default async function () {
  const flash = connect(wiring);
  const settings = openSettings(flash, 0, 0x2000);
  const log = openLog(flash, 0x2000, 0x8000);

  const starts = 1 + (settings.getJSON("starts") ?? 0);
  settings.setJSON("starts", starts);
  trace(`start ${starts}\n`);

  const sample = () => {
    log.appendJSON({ temperature: 21 }); // read a sensor here
    flash.sleep();
  };
  log.forEach(({ data }) => trace(`${data.temperature} degrees\n`), { as: "json" });
  sample();
  Timer.repeat(sample, 60_000);
}
