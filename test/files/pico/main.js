/* global trace */
/** Files beside a log and settings, linked with the SDK's `file` module and its own littlefs. */

import { File } from "file";
import { main, wiring } from "pico";
import { partition } from "spi-nor";
import { openLog } from "spi-nor/log";
import { connect } from "spi-nor/moddable";
import { fileStorage } from "spi-nor/moddable/files";
import { openSettings } from "spi-nor/settings";

async function start() {
  const flash = await connect(wiring);
  const settings = await openSettings(partition(flash, 0, 0x2000));
  const files = fileStorage(partition(flash, 0x2000, 0x8000));
  const log = await openLog(partition(flash, 0xa000, 0x2000));

  const name = `größe ${[...files].length}`;
  const queued = [log.append(Uint8Array.of(1)), settings.set("newest", name)];
  const file = files.openFile({ path: "draft", mode: "w" });
  file.write(name, 5000);
  files.move("draft", name);
  file.close();
  await Promise.all(queued);

  const tails = files.scan().map((path) => files.openFile({ path }).read(100, 5000));
  let records = 0;
  await log.forEach(() => void records++);
  const found = { files: tails.map((tail) => String.fromArrayBuffer(tail)).toArray(), records };
  trace(
    `${JSON.stringify({ ...found, newest: await settings.get("newest"), sdk: typeof File })}\n`,
  );
}

export default () => main(start);
