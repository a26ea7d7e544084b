import { openFlash } from "spi-nor/lite";
import { emulate } from "../support/rig.js";

export const open = (chip, options) =>
  openFlash({ bus: chip.bus(), clock: chip.clock, ...options });

/** An emulated chip with the lite driver open on it. */
export function rig(model = "LE25S161", options) {
  const chip = emulate(model, options);
  const flash = open(chip);
  chip.resetStats();
  return { chip, flash };
}

export function recordsOf(log, range) {
  const records = [];
  log.forEach((record) => void records.push(record), range);
  return records;
}

/** Drops the breaches of one kind, and tells how many there were. */
export function excuse(chip, kind) {
  const all = chip.breaches.splice(0);
  chip.breaches.push(...all.filter((breach) => breach.kind !== kind));
  return all.length - chip.breaches.length;
}
