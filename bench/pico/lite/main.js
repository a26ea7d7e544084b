/** Runs on the Pico. The argument names one job, for which the host has prepared the chip. */

import { argument, main, measure, wiring } from "pico";
import { openLog, openSettings } from "spi-nor/lite";
import { connect } from "spi-nor/moddable/lite";

const KiB = 1024;
const filled = (length) => new Uint8Array(length).fill(0x5a);

const repeat = (count, job) =>
  measure("lite", count, () => {
    for (let i = 0; i < count; i++) job(i);
  });

function withKeys(flash, job) {
  const settings = openSettings(flash, 0, 8 * KiB);
  const keys = settings.list();
  return repeat(keys.length, (i) => job(settings, keys[i]));
}

const JOBS = {
  read: (flash) => repeat(50, (i) => flash.read(16 * i, 16)),
  page(flash) {
    const page = filled(256);
    return repeat(32, (i) => flash.write(256 * i, page));
  },
  append(flash) {
    const log = openLog(flash, 0, 256 * KiB);
    const record = filled(16);
    return repeat(160, () => log.append(record));
  },
  scan(flash, { records }) {
    const log = openLog(flash, 0, 256 * KiB);
    return measure("lite", records, () => log.forEach(() => {}));
  },
  openFull: (flash) => repeat(1, () => openLog(flash, 0, 256 * KiB)),
  openBlank: (flash) => repeat(1, () => openLog(flash, 0, 256 * KiB)),
  get: (flash) => withKeys(flash, (settings, key) => settings.get(key)),
  set: (flash) => withKeys(flash, (settings, key) => settings.set(key, "another value")),
};

export default () =>
  main(() => {
    const { job, ...details } = argument();
    return JOBS[job](connect(wiring), details);
  });
