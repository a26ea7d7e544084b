/** Numbers and tables as people read them. */

import { printable } from "./escape.js";

export const KIB = 1024;
export const MIB = 1024 * KIB;

export function hex(bytes: Uint8Array | readonly number[]): string {
  return Buffer.from(bytes).toString("hex");
}

export function address(offset: number): string {
  return `${offset < 0 ? "-" : ""}0x${Math.abs(offset).toString(16).padStart(6, "0")}`;
}

const GROUPED = new Intl.NumberFormat("en-US");

export function number(value: number): string {
  return GROUPED.format(value);
}

export function count(value: number, singular: string, plural = `${singular}s`): string {
  return `${number(value)} ${value === 1 ? singular : plural}`;
}

/** Exact: a size that is not whole KiB stays in bytes. */
export function size(bytes: number): string {
  if (!bytes || bytes % KIB) return count(bytes, "byte");
  return bytes % MIB ? `${number(bytes / KIB)} KiB` : `${number(bytes / MIB)} MiB`;
}

/** Three digits of a quantity that is given in millionths of `unit`. */
export function micro(value: number, unit: string): string {
  const rounded = Number(value.toPrecision(3));
  if (rounded >= 1e6) return `${rounded / 1e6} ${unit}`;
  return rounded >= 1e3 ? `${rounded / 1e3} m${unit}` : `${rounded} µ${unit}`;
}

/** Rounded down, so that only an untouched part shows 100%. */
export function percent(share: number): string {
  return `${Math.floor(share * 1e5 + 1e-6) / 1e3}%`;
}

export function shorten(text: string, longest: number): string {
  const characters = [...text];
  return characters.length > longest ? `${characters.slice(0, longest).join("")}…` : text;
}

/** Aligns the columns. The last cell of a row may run on. */
export function table(rows: string[][]): string[] {
  const cells = rows.map((row) => row.map((cell) => printable(cell)));
  const widths: number[] = [];
  for (const row of cells) {
    row.slice(0, -1).forEach((cell, i) => (widths[i] = Math.max(widths[i] ?? 0, cell.length)));
  }
  return cells.map((row) =>
    row
      .map((cell, i) => cell.padEnd(widths[i] ?? 0))
      .join("  ")
      .trimEnd(),
  );
}

export function indent(lines: string[]): string[] {
  return lines.map((line) => `  ${line}`);
}
