/** Runs on a board: takes the log and the settings down their deepest paths, in little memory. */

import { partition } from "spi-nor";
import { openLog } from "spi-nor/log";
import { openSettings } from "spi-nor/settings";

async function workLog(region) {
  let log = await openLog(region);
  // Enough to go round, so that a sector is erased.
  for (let i = 0; i < 70; i++) await log.append(new Uint8Array(200));
  await log.appendBatch([{ data: "one" }, { data: "two" }]);
  await log.setCursor(await log.appendJSON({ sensor: { reading: 21.5 } }));
  await log.eraseAhead();

  log = await openLog(region);
  let count = 0;
  await log.forEach(() => void count++, { newestFirst: true });
  for await (const { data } of log.records({ fromId: log.cursor, as: "json" })) {
    return count > 3 && data.sensor.reading;
  }
}

async function workSettings(region) {
  let settings = await openSettings(region);
  // Enough to compact.
  for (let i = 0; i < 30; i++) await settings.set(`key ${i % 5}`, new Uint8Array(200));
  await settings.update([["name", "größe"]]);
  await settings.setJSON("limits", { high: 30.5 });
  await settings.delete("key 0");

  settings = await openSettings(region);
  return [(await settings.list()).length, (await settings.getJSON("limits")).high];
}

export async function workStores(flash) {
  const log = await workLog(partition(flash, 0, 0x3000));
  return { log, settings: await workSettings(partition(flash, 0x3000, 0x2000)) };
}
