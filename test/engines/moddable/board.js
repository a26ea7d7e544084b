/** What the stand-ins for Moddable's modules are connected to. */

import { EmulatedChip } from "spi-nor/emulator";

export const PINS = Object.freeze({
  clock: 18,
  in: 16,
  out: 19,
  select: 17,
  so: 22,
  hold: 21,
  wp: 20,
});

export const board = {};

/** `ticks` is where Time.ticks starts, so that a test can have it wrap. */
export function plugIn(name, { microseconds = true, ticks = 0, pico = false, ...options } = {}) {
  const chip = new EmulatedChip(name, options);
  return Object.assign(board, {
    chip,
    microseconds,
    ticks,
    pico,
    claimed: new Set(),
    spi: undefined,
  });
}

export function claim(pin) {
  if (board.claimed.has(pin)) throw new Error("in use");
  board.claimed.add(pin);
}
