/** The values and options that several commands share. */

import { InvalidArgumentError, Option } from "commander";
import { ALL_CHIPS } from "../chips/all.js";
import type { Chip } from "../chips/chip.js";
import { LEGACY_CHIPS } from "../chips/legacy.js";
import { SECTOR } from "../storage/sizes.js";
import type { DeviceOptions } from "./device/choices.js";
import { KIB, MIB } from "./display.js";

export interface JsonOption {
  json?: boolean;
}

export interface DumpOptions extends JsonOption, DeviceOptions {
  offset?: number;
}

/** A size or offset, as 262144, 0x40000, 256K or 256KiB. */
export function parseSize(text: string): number {
  const match = /^(0x[\da-f]+|\d+) ?(?:([km])(?:i?b)?)?$/i.exec(text.trim());
  if (!match) throw new InvalidArgumentError("Write it as 262144, 0x40000 or 256K.");
  const unit = match[2]?.toUpperCase();
  return Number(match[1]) * (unit === "M" ? MIB : unit === "K" ? KIB : 1);
}

/** Likewise, in whole sectors. */
export function parseSectors(text: string): number {
  const bytes = parseSize(text);
  if (bytes % SECTOR !== 0) throw new InvalidArgumentError("It must be a multiple of 4K.");
  return bytes;
}

export function wholeNumber(least: number, most: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${least} to ${most}.`);
  };
}

function chipAmong(chips: readonly Chip[], name: string, others: string): Chip {
  const plain = (text: string) => text.toUpperCase().replaceAll("-", "");
  const chip = chips.find((known) => plain(known.name) === plain(name));
  if (chip) return chip;
  const names = ALL_CHIPS.map((known) => known.name).join(", ");
  throw new InvalidArgumentError(`Choose from ${names}${others}.`);
}

export function parseChip(name: string): Chip {
  return chipAmong([...ALL_CHIPS, ...LEGACY_CHIPS], name, ", or `spi-nor chips --legacy`");
}

export function parseBuiltInChip(name: string): Chip {
  return chipAmong(ALL_CHIPS, name, "");
}

export function jsonOption(): Option {
  return new Option("--json", "print the result as JSON");
}

export function offsetOption(): Option {
  return new Option("--offset <size>", "take the region that starts here").argParser(parseSectors);
}

export function examples(...lines: string[]): string {
  return `\nExamples:\n${lines.map((line) => `  spi-nor ${line}`).join("\n")}`;
}
