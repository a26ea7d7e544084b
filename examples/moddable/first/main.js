// ERASES the chip's first sector. Wiring, and a warning on voltage: ../wiring*.js.

import { connect } from "spi-nor/moddable";
import wiring from "wiring";

export default async function () {
  const flash = await connect(wiring);
  await flash.erase(0, 4096);
  await flash.write(0, [1, 2, 3]);
  trace(`${flash.chip.name}: ${await flash.read(0, 3)}\n`);
}
