/* global host */
/** One start of the update example, in XS. The external flash is kept in the file `chip`. */

import example from "../../../examples/moddable/update/main.js";
import { plugIn } from "../moddable/board.js";

/** `cutAtProgram` and `cutAtInstalled` cut the power at that page program, or after that many bytes. */
export async function start({ cutAtProgram, cutAtInstalled }) {
  const { chip } = plugIn("GPR25L1603E");
  const lines = [];
  const powerOff = (...last) => {
    host.writeFile("chip", chip.peek(0, chip.size).buffer);
    host.writeFile(
      "report.json",
      JSON.stringify({ lines: [...lines, ...last], breaches: chip.breaches }),
    );
    host.exit();
  };
  chip.poke(0, new Uint8Array(host.readFile("chip")));
  chip.onPowerCut = () => powerOff("power cut");
  chip.onOperation = ({ kind, duration }) => {
    if (kind === "program" && --cutAtProgram === 0) chip.cutPowerAfter(duration / 2);
  };
  host.openUpdate = (options) => {
    const updater = host.update.open(options);
    if (!cutAtInstalled) return updater;
    const write = (bytes) => {
      updater.write(bytes);
      if ((cutAtInstalled -= bytes.length) <= 0) powerOff("power cut");
    };
    return { write };
  };
  globalThis.trace = (line) => lines.push(line.trim());
  await example().catch((error) => lines.push(error.message));
  powerOff();
}
