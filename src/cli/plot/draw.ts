/** Lays out the picture: a heading, a panel for each column over one timeline, the keys and notes. */

import { select } from "d3-selection";
import { DOMParser } from "linkedom";
import { count, shorten } from "../display.js";
import { xmlSafe } from "../escape.js";
import { showTime } from "../times.js";
import { CHARACTER_WIDTH, horizontalRuler } from "./axes.js";
import { marksOf } from "./bands.js";
import type { Panel } from "./levels.js";
import { drawPanel, rulerFor, type Frame } from "./panel.js";
import { addBox, addText, FAINT_INK, INK, type Group } from "./shapes.js";
import type { Timeline } from "./timeline.js";

export interface Plot {
  title: string;
  panels: Panel[];
  timeline: Timeline;
  /** The column that the records are split by, and its values in the order of their colours. */
  split?: { column: string; values: string[] };
  notes: string[];
}

const WIDTH = 900;
const MARGIN = 24;
const LEFT = 72;
const RIGHT = WIDTH - 56;
const HEADING_HEIGHT = 64;
const LINE_HEIGHT = 20;
const PANEL_HEIGHT = 110;
/** Several lines need more room to be told apart. */
const SPLIT_PANEL_HEIGHT = 190;
/** Above a panel for its name, and below it for the ticks. */
const PANEL_SPACE = 26;
const SWATCH = 14;
const LONGEST_TITLE = 60;
const LONGEST_KEY = 40;
const LONGEST_NOTE = 300;
/** Up to 115 characters, ending at a space if there is one. */
const NOTE_LINE = /\S.{0,114}(?=\s|$)|\S{115}/gu;

/** The first few differ most, also for those who confuse red and green. */
const COLOURS = [
  "#2b6cb0",
  "#e07b00",
  "#0a8f6a",
  "#c2408f",
  "#6b4a1f",
  "#3fb0e6",
  "#7a52c7",
  "#c92a2a",
  "#8a9a00",
  "#12305e",
  "#ef8fa8",
  "#7d8794",
];

const AXIS_NAMES = { dates: "time (UTC)", numbers: "time, as logged", records: "record" };

/** Swatches with their labels, in as many rows as they need. Gives the height that they take. */
function addKey(
  parent: Group,
  entries: { fill: string; label: string }[],
  top: number,
  thickness: number,
): number {
  let left = LEFT;
  let height = entries.length ? LINE_HEIGHT : 0;
  for (const { fill, label } of entries) {
    const text = shorten(xmlSafe(label), LONGEST_KEY);
    const width = SWATCH + 6 + CHARACTER_WIDTH * text.length;
    if (left + width > WIDTH - MARGIN) [left, height] = [LEFT, height + LINE_HEIGHT];
    const middle = top + height - LINE_HEIGHT / 2;
    addBox(parent, [left, left + SWATCH], middle - thickness / 2, thickness).attr("fill", fill);
    addText(parent, left + SWATCH + 6, middle + 5, text);
    left += width + MARGIN;
  }
  return height;
}

/** Gives the bottom of what it drew. */
function addPanels(parent: Group, { panels, timeline, split }: Plot): number {
  const height = split ? SPLIT_PANEL_HEIGHT : PANEL_HEIGHT;
  const rulers = panels.map((panel) => rulerFor(panel, height));
  const left = Math.max(LEFT, ...rulers.map(({ labelWidth }) => labelWidth + MARGIN));
  const x = horizontalRuler(timeline, [left, RIGHT]);
  const marks = marksOf(timeline, x.pixelOf);
  const colourOf = (source?: string) =>
    !split ? COLOURS[0] : source === undefined ? INK : COLOURS[split.values.indexOf(source)];
  const frame: Frame = { left, right: RIGHT, height, timeline, x, marks, colourOf };

  let top = HEADING_HEIGHT;
  if (split) {
    const entries = split.values.map((label) => ({ fill: colourOf(label), label }));
    if (panels.some(({ series }) => series.some(({ source }) => source === undefined))) {
      entries.push({ fill: colourOf(), label: `no ${split.column}` });
    }
    top += addKey(parent.append("g").attr("class", "sources"), entries, top, 4);
  }
  panels.forEach((panel, row) => {
    const group = parent.append("g").attr("class", "panel");
    drawPanel(
      group.attr("transform", `translate(0,${top + PANEL_SPACE})`),
      panel,
      rulers[row],
      frame,
    );
    top += height + 2 * PANEL_SPACE;
  });
  addText(parent, (LEFT + RIGHT) / 2, top + 10, AXIS_NAMES[timeline.axis])
    .attr("text-anchor", "middle")
    .attr("fill", FAINT_INK);
  top += LINE_HEIGHT;
  return top + addKey(parent, marks, top, SWATCH);
}

function subtitleOf({ timeline: { positions, dates }, split }: Plot): string {
  const parts = [count(positions.length, "record")];
  if (dates) parts.push([...new Set(dates)].map((time) => showTime(time)).join(" to "));
  if (split) parts.push(`by ${shorten(split.column, LONGEST_KEY)}`);
  return parts.join(", ");
}

export function drawPlot(plot: Plot): string {
  const document = new DOMParser().parseFromString(
    '<svg xmlns="http://www.w3.org/2000/svg"></svg>',
    "image/svg+xml",
  );
  const svg: Group = select(document.documentElement);
  const title = shorten(plot.title, LONGEST_TITLE);
  svg.append("title").text(xmlSafe(title));
  const background = svg.append("rect").attr("width", WIDTH).attr("fill", "#fff");
  addText(svg, MARGIN, 34, title).attr("font-size", 20).attr("font-weight", "bold");
  addText(svg, MARGIN, 54, subtitleOf(plot)).attr("fill", FAINT_INK);

  let bottom = plot.panels.length ? addPanels(svg, plot) : HEADING_HEIGHT;
  for (const note of plot.notes) {
    for (const line of `Note: ${shorten(xmlSafe(note), LONGEST_NOTE)}.`.match(NOTE_LINE)!) {
      bottom += LINE_HEIGHT;
      addText(svg, MARGIN, bottom - 2, line).attr("fill", FAINT_INK);
    }
  }

  const height = bottom + MARGIN / 2;
  background.attr("height", height);
  svg
    .attr("width", WIDTH)
    .attr("height", height)
    .attr("viewBox", `0 0 ${WIDTH} ${height}`)
    .attr("font-family", "sans-serif")
    .attr("font-size", 13)
    .attr("fill", INK);
  return `${document.documentElement.toString()}\n`;
}
