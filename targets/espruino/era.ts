/** In the Espruino modules each of these replaces its namesake in src/common/era.ts. */

import { ON_INIT, ON_KILL } from "../../src/common/era-listeners.js";
import type { Host } from "../../src/common/era.js";

export const CAN_SAVE = true;

/** One for both editions, and for each time that a module is loaded. */
export const HOST = /* @__PURE__ */ (() => {
  const builtIn = E as { spiNor?: Host };
  if (!builtIn.spiNor) {
    builtIn.spiNor = { era: true, busy: [] };
    E.on("kill", ON_KILL);
    E.prependListener("init", ON_INIT);
  }
  return builtIn.spiNor;
})();

/** Timers are part of the image. */
export function inNextEra(callback: () => void): void {
  setTimeout(callback, 0);
}
