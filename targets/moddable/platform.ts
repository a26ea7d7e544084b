/**
 * What only the C compiler knows. The Moddable build has these functions in C
 * (native/spi-nor-port.c); the forms here are for a build without it.
 */

import Time from "time";

export function isPico(): boolean {
  return false;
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
