/**
 * What only the C compiler knows. The Moddable build has these functions in C
 * (native/spi-nor-platform.c); the forms here are for a build without it.
 */

import Time from "time";

/** An SPI port that another driver has set up. A pin that it lacks is -1. */
export interface PortInUse {
  clock: number;
  in: number;
  out: number;
  /** Its number, on the ESP32. */
  port?: number;
  /** On the nRF52, where all of its devices have the same one. */
  mode?: number;
  /** It has all three pins, and `embedded:io/spi` can put a flash chip on it. */
  canJoin: boolean;
  /** It was set up through the ESP-IDF, so the SDK is still free to set up another. */
  outsideSdk?: boolean;
}

export function platform(): "esp32" | "esp8266" | "nrf52" | "pico" | "other" {
  return "other";
}

/** Known on the ESP32 and the nRF52, where the SDK sets up only the first port that is opened. */
export function portsInUse(): PortInUse[] {
  return [];
}

/** The highest `port` that the SDK takes on this kind of ESP32. */
export function lastPort(): number {
  return 0;
}

export function isInputOnly(pin: number): boolean {
  // As on the first ESP32. The C asks the ESP-IDF.
  return platform() === "esp32" && pin >= 34 && pin <= 39;
}

/** What to ask the SDK for, so that the rate on the wire is at most `hz`. */
export function offeredRate(hz: number): number {
  return hz;
}

/**
 * Does what the SDK has left undone for an instance of `embedded:io/spi`, or throws if it has
 * failed in silence. Gives the rate on the wire where that is known, and otherwise `hz`.
 */
export function finishOpening(_spi: object, hz: number): number {
  return hz;
}

/** Leaves the port as its other devices need it. */
export function closeSpi(spi: object): void {
  (spi as { close(): void }).close();
}

/** The most bytes of one SPI read, or 0 if that is not known. More gives wrong data and no error. */
export function longestRead(): number {
  return 0;
}

/** For the Pico, where the SDK's microseconds module does not compile. */
export function microseconds(): number {
  return Time.microseconds as number;
}

/** For the Pico too. Blocks for at least `us`. */
export function spin(us: number): void {
  const end = microseconds() + us;
  while (microseconds() <= end);
}
