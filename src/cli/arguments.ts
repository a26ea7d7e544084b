/** The values and options that several commands share. */

import { InvalidArgumentError, Option } from "commander";
import { ALL_CHIPS } from "../chips/all.js";
import type { Chip } from "../chips/chip.js";
import { SECTOR } from "../storage/sizes.js";
import { KIB, MIB } from "./display.js";
import type { SourceOptions } from "./dump/source.js";

export interface JsonOption {
  json?: boolean;
}

export interface DumpOptions extends JsonOption, SourceOptions {
  offset?: number;
}

/** A size or offset in whole sectors, as 262144, 0x40000, 256K or 256KiB. */
export function parseSectors(text: string): number {
  const match = /^(0x[\da-f]+|\d+) ?(?:([km])(?:i?b)?)?$/i.exec(text.trim());
  if (!match) throw new InvalidArgumentError("Write it as 262144, 0x40000 or 256K.");
  const unit = match[2]?.toUpperCase();
  const bytes = Number(match[1]) * (unit === "M" ? MIB : unit === "K" ? KIB : 1);
  if (bytes % SECTOR !== 0) throw new InvalidArgumentError("It must be a multiple of 4K.");
  return bytes;
}

export function wholeNumber(least: number, most: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${least} to ${most}.`);
  };
}

export function parseChip(name: string): Chip {
  const plain = (text: string) => text.toUpperCase().replaceAll("-", "");
  const chip = ALL_CHIPS.find((known) => plain(known.name) === plain(name));
  if (chip) return chip;
  throw new InvalidArgumentError(`Choose from ${ALL_CHIPS.map(({ name }) => name).join(", ")}.`);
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
