/** Starts the Moddable examples in XS, as a board would. */

import mcuboot from "../../../examples/moddable/mcuboot/main.js";
import selfTest from "../../../examples/moddable/self-test/main.js";
import update from "../../../examples/moddable/update/main.js";
import { board, plugIn } from "./board.js";
import config, { installed, server } from "./network.js";

/** Each start is the firmware's version, and the request at which the link fails. */
export async function run(name, starts, manifest, image) {
  const lines = [];
  globalThis.trace = (line) => lines.push(line.trim());
  const { chip } = plugIn("GPR25L1603E");
  Object.assign(server, { manifest, image: Uint8Array.from(image ?? []) });
  for (const [version, failAt] of starts) {
    config.version = version;
    Object.assign(server, { requests: 0, failAt });
    await { mcuboot, selfTest, update }[name]().catch((error) => lines.push(error.message));
    if (server.requests) lines.push(`${server.requests} requests`);
    chip.resetHost();
    board.claimed.clear();
  }
  return {
    lines,
    installed,
    flash: [...chip.peek(0, server.image.length)],
    breaches: chip.breaches,
  };
}
