/** The wires as GPIO pins of the host. */
import { checkCallback, checkChoice } from "../errors.js";
import type { EmulatedPin, Pins } from "../types.js";
import { CS, IO0, IO1, IO2, IO3, SCK } from "./wires.js";
import type { Wires } from "./wires.js";

const LEVELS = [0, 1];

export function createPins(wires: Wires): Pins {
  const [cs, sck, io0, io1, io2, io3] = [CS, SCK, IO0, IO1, IO2, IO3].map((line) =>
    createPin(wires, line),
  );
  return { cs, sck, io0, io1, io2, io3, wp: io2, hold: io3 };
}

function createPin(wires: Wires, line: number): EmulatedPin {
  return {
    read: () => (wires.levels & line ? 1 : 0),
    write(level) {
      checkChoice("a pin's level", level, LEVELS);
      wires.setPin(line, level ? 1 : 0);
    },
    release: () => wires.setPin(line, undefined),
    watch(callback) {
      checkCallback(callback);
      return wires.watch(line, callback);
    },
    get driver() {
      if (wires.hostDriven & line) return wires.chipDriven & line ? "both" : "host";
      return wires.chipDriven & line ? "chip" : "none";
    },
  };
}
