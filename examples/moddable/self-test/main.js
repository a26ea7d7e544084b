// ERASES the chip's last sector. Wiring, and a warning on voltage: ../wiring*.js.

import "self-test";
import { connect } from "spi-nor/moddable";
import wiring from "wiring";

export default async function () {
  const flash = await connect(wiring);
  await selfTest(flash, flash.size - flash.sectorSize, (line) => trace(`${line}\n`));
}
