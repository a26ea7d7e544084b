/**
 * Finds the port for a wiring. The SDK checks little of it: with the wrong port or pins it hangs,
 * uses freed memory or drives other pins, so each of those is refused here first.
 */

import { fail } from "../../src/common/errors.js";
import { isInputOnly, lastPort, platform, portsInUse, type PortInUse } from "./platform.js";

export interface Wiring {
  clock: number;
  in: number;
  out: number;
  select: number;
  /** On the ESP32, 1 unless given. Where another driver has set up the pins, its port is used. */
  port?: number | string;
}

interface Choice {
  port?: number | string;
  /** Set where the port already has one. */
  mode?: number;
  /** Another driver has set the port up. */
  joins: boolean;
}

type Pins = Pick<Wiring, "clock" | "in" | "out">;

const ESP8266_PINS = "{ clock: 14, in: 12, out: 13 }";

const pinsOf = (pins: Pins) => `{ clock: ${pins.clock}, in: ${pins.in}, out: ${pins.out} }`;
const samePins = (a: Pins, b: Pins) => pinsOf(a) === pinsOf(b);

function join(wiring: Wiring, taken: PortInUse): Choice {
  if (!taken.canJoin) {
    fail("UNSUPPORTED", "another driver has an SPI port that the chip cannot share: use soft-spi");
  }
  if (!samePins(wiring, taken)) {
    const cause = "another driver has the SDK's one SPI port";
    fail("ARGUMENT", `${cause}: wire the chip to its pins, ${pinsOf(taken)}, or use soft-spi`);
  }
  return { port: taken.port, mode: taken.mode, joins: true };
}

function freeEsp32Port({ port: given }: Wiring, inUse: PortInUse[]): number {
  const isFree = (port: number) => !inUse.some((taken) => taken.port === port);
  const wanted = Number(given ?? (isFree(1) ? 1 : 2));
  if (wanted !== 1 && wanted !== 2) {
    fail("ARGUMENT", "give port 1 or 2: port 0 has the ESP32's own flash");
  }
  // Any port can have any pins. Some of the SDK's boards name port 2 though they have only port 1.
  const port = Math.min(wanted, lastPort());
  if (!isFree(port)) fail("ARGUMENT", `other code has SPI port ${port}: use another, or soft-spi`);
  return port;
}

export function choosePort(wiring: Wiring): Choice {
  for (const pin of [wiring.clock, wiring.out, wiring.select]) {
    if (isInputOnly(pin)) fail("ARGUMENT", `pin ${pin} is only an input: use another`);
  }
  const inUse = portsInUse();
  const taken =
    inUse.find((port) => samePins(wiring, port)) ?? inUse.find((port) => !port.outsideSdk);
  if (taken) return join(wiring, taken);

  if (platform() === "esp32") return { port: freeEsp32Port(wiring, inUse), joins: false };
  if (platform() !== "esp8266") return { port: wiring.port, joins: false };
  if (pinsOf(wiring) !== ESP8266_PINS) {
    fail("ARGUMENT", `the ESP8266 has SPI only on ${ESP8266_PINS}`);
  }
  return { port: "HSPI", joins: false };
}
