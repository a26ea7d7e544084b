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

  const starts = 1 + Number((await settings.get("starts")) ?? 0);
  await settings.set("starts", String(starts));
  trace(`start ${starts} on the ${flash.chip.name}\n`);

  // A sensor's reading goes here.
  const sample = () => log.append(Uint8Array.of(Math.random() * 256));
  await sample();
  let count = 0;
  await log.forEach(() => void count++);
  trace(`${count} records\n`);
  Timer.repeat(sample, 60_000);
}
