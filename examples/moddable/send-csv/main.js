// Sends the logger example's records as CSV over a serial line, one in memory at a time. After a
// restart it goes on from the log's cursor. A few lines may then come twice, with the same ids.
// Wiring, and a warning on voltage: ../wiring*.js.

import { openLink } from "link";
import { partition } from "spi-nor";
import { openLog } from "spi-nor/log";
import { connect } from "spi-nor/moddable";
import wiring from "wiring";

/** Each move of the cursor is a write to the flash, so it is not moved for every line. */
const BATCH = 20;

export default async function () {
  const log = await openLog(partition(await connect(wiring), 0x2000, 0x8000));
  const link = openLink(9600);
  const confirm = (id) => link.drained().then(() => log.setCursor(id));

  let last = log.cursor;
  let count = 0;
  await link.send("id,time,temperature\n");
  for await (const { id, time, data } of log.records({ fromId: last + 1, as: "json" })) {
    await link.send(`${id},${time},${data.temperature}\n`);
    last = id;
    if (++count % BATCH === 0) await confirm(last);
  }
  if (count % BATCH) await confirm(last);
  trace(`sent ${count} records\n`);
}
