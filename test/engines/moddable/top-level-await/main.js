/** Awaits at its top level, and uses what the SDK's io brings: manifest_driver.json allows both. */

/* global device, System */

import { connect } from "spi-nor/moddable";

const flash = await connect({ clock: 18, in: 16, out: 19, select: 17 });
await flash.erase(0, 4096);
await flash.write(0, [1, 2, 3]);
trace(`${flash.chip.name}: ${await flash.read(0, 3)}\n`);

export default function () {
  trace(`called, with ${typeof device.io.Serial} ${typeof System.setTimeout}\n`);
}
