// Counts its starts in the settings, and logs a reading every minute.
// Wiring, and a warning on voltage: ../wiring*.js.

import { partition } from "spi-nor";
import { openLog } from "spi-nor/log";
import { connect } from "spi-nor/moddable";
import { openSettings } from "spi-nor/settings";
import Timer from "timer";
import wiring from "wiring";

export default async function () {
  const flash = await connect({ ...wiring, sleepAfterMs: 100 });
  const settings = await openSettings(partition(flash, 0, 0x2000));
  const log = await openLog(partition(flash, 0x2000, 0x8000));

  const starts = 1 + ((await settings.getJSON("starts")) ?? 0);
  await settings.setJSON("starts", starts);
  trace(`start ${starts} on the ${flash.chip.name}\n`);

  const sample = () => log.appendJSON({ temperature: 20 + (Date.now() % 10) }); // read a sensor here
  await sample();
  await log.forEach(({ data }) => trace(`${data.temperature} degrees\n`), { as: "json" });
  Timer.repeat(sample, 60_000);
}
