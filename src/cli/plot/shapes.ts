/** The few shapes that a plot is made of. */

import type { BaseType, Selection } from "d3-selection";
import { xmlSafe } from "../escape.js";
import type { Band } from "./bands.js";

export type Group = Selection<BaseType, unknown, null, undefined>;

export const INK = "#1a202c";
export const FAINT_INK = "#4a5568";

export const rounded = (pixels: number) => Math.round(pixels * 10) / 10;

export function addText(parent: Group, x: number, y: number, content: string) {
  return parent.append("text").attr("x", x).attr("y", y).text(xmlSafe(content));
}

export function addBox(parent: Group, [left, right]: Band, top: number, height: number) {
  return parent
    .append("rect")
    .attr("x", rounded(left))
    .attr("y", top)
    .attr("width", rounded(right - left))
    .attr("height", height);
}
