/** An app with a log and settings that serves serprog. `serve` has the server's options. */

import { openFlash, partition } from "spi-nor";
import { openLog } from "spi-nor/log";
import { clock } from "spi-nor/node";
import { serveSerprog } from "spi-nor/serprog";
import { openSettings } from "spi-nor/settings";
import { CHIPS } from "../../support/rig.js";

export async function start(chip, send, { serve, hz = 20e6, bare }) {
  const wires = chip.bus({ hz });
  // The server's timeouts need real time. The chip is given enough for anything at each frame.
  const transfer = (...frame) => (chip.clock.delay(60e6), wires.transfer(...frame));
  const flash = await openFlash({ bus: { hz, transfer }, clock, chips: CHIPS });
  const settings = bare || (await openSettings(partition(flash, 0, 0x2000)));
  const log = bare || (await openLog(partition(flash, 0x2000, 0x8000)));
  const releases = [];
  const server = serveSerprog(flash, { send, onRelease: (it) => releases.push(it), ...serve });
  return { settings, log, releases, receive: server.receive };
}
