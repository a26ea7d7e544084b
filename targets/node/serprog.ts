/** Reaches a real chip from Node, through a programmer that speaks flashrom's serprog protocol. */

import type { Bus, Clock } from "../../src/hal/index.js";
import { Programmer, type ProgrammerOptions } from "./programmer.js";
import { portOn } from "./wire.js";

export type { ProgrammerOptions };

/**
 * Gives the `bus` and `clock` for `openFlash`. `address` is a serial port, such as /dev/ttyACM0 or
 * COM3, or tcp:HOST:PORT. Like every call of the bus, this blocks until the programmer has
 * answered. Closing the flash, or the bus, releases the programmer's pins and the port.
 */
export function openProgrammer(
  address: string,
  options: ProgrammerOptions = {},
): { bus: Bus & { close(): void }; clock: Clock } {
  return portOn(new Programmer(address, options));
}
