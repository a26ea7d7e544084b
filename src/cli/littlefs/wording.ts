/** How the commands speak of a file system. */

import { InvalidArgumentError, Option } from "commander";
import { count, KIB, size } from "../display.js";
import type { Usage } from "./format.js";

/** The least that holds the longest name. */
const LEAST_BLOCK = 512;
const LARGEST_BLOCK = 256 * KIB;

export function usageText(usage: Usage): string {
  return `${size(usage.used)} of ${size(usage.size)} used, ${size(usage.free)} free`;
}

export function contentsText(counts: { files: number; directories: number }): string {
  return `${count(counts.files, "file")}, ${count(counts.directories, "directory", "directories")}`;
}

function parseBlockSize(text: string): number {
  const [, digits, inKib] = /^(0x[\da-f]+|\d+) ?(k(?:i?b)?)?$/i.exec(text.trim()) ?? [];
  const bytes = Number(digits) * (inKib ? KIB : 1);
  const isPowerOfTwo = Number.isInteger(Math.log2(bytes));
  if (isPowerOfTwo && bytes >= LEAST_BLOCK && bytes <= LARGEST_BLOCK) return bytes;
  throw new InvalidArgumentError("Give a power of two from 512 to 256K.");
}

export function blockSizeOption(): Option {
  const description = "the size of a block: the region's sectorSize (default: 4K)";
  return new Option("--block-size <size>", description).argParser(parseBlockSize);
}
