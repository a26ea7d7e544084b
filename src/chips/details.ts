import type { Chip } from "./chip.js";

/**
 * The parts of the built-in descriptions that were left out, by chip name. Here that is nothing.
 * The Espruino build moves what only optional modules read from the chips' files into this table.
 */
export const LEFT_OUT: Readonly<Record<string, Partial<Chip>>> = Object.freeze({});
