/** Draws each column in a panel with its own scale, one under another, over the same timeline. */

import { extent } from "d3-array";
import { select, type BaseType, type Selection } from "d3-selection";
import { line } from "d3-shape";
import { DOMParser } from "linkedom";
import { count, shorten } from "../display.js";
import { xmlSafe } from "../escape.js";
import { showTime } from "../times.js";
import { horizontalRuler, verticalRuler, type Ruler } from "./axes.js";
import { bandsOf, type Band } from "./bands.js";
import type { Series } from "./samples.js";
import { thin, type Point } from "./thin.js";
import type { Gap, Timeline } from "./timeline.js";

export interface Plot {
  title: string;
  series: Series[];
  timeline: Timeline;
  notes: string[];
}

type Group = Selection<BaseType, unknown, null, undefined>;

const WIDTH = 900;
const MARGIN = 24;
const LEFT = 72;
const RIGHT = WIDTH - 56;
const HEADING_HEIGHT = 64;
const LINE_HEIGHT = 20;
const PANEL_HEIGHT = 110;
/** Above a panel for its name, and below it for the ticks. */
const PANEL_SPACE = 26;
const LEGEND_STEP = 240;
const LONGEST_NAME = 60;
/** Up to this many values, each gets a dot. */
const FEW = 60;

const INK = "#1a202c";
const FAINT_INK = "#4a5568";
const GRID = "#dde1e6";
const LINE = "#2b6cb0";

/** In the order in which they are painted, so that damage is never covered. */
const GAP_STYLES: { kind: Gap["kind"]; fill: string; label(total: number): string }[] = [
  { kind: "pause", fill: "#e4e7eb", label: (total) => `${count(total, "pause")} with no records` },
  { kind: "stepBack", fill: "#b9a6e8", label: (total) => `${count(total, "step")} back in time` },
  {
    kind: "damage",
    fill: "#d9480f",
    label: (total) => `${count(total, "stretch", "stretches")} damaged or torn`,
  },
];

const AXIS_NAMES = { dates: "time (UTC)", numbers: "time, as logged", records: "record" };

const rounded = (pixels: number) => Math.round(pixels * 10) / 10;

function addText(parent: Group, x: number, y: number, content: string) {
  return parent.append("text").attr("x", x).attr("y", y).text(xmlSafe(content));
}

function addBox(parent: Group, [left, right]: Band, top: number, height: number) {
  return parent
    .append("rect")
    .attr("x", rounded(left))
    .attr("y", top)
    .attr("width", rounded(right - left))
    .attr("height", height);
}

function addAxis(parent: Group, { axis }: Ruler, x: number, y: number): Group {
  const group = parent.append("g").attr("transform", `translate(${x},${y})`).call(axis);
  group.attr("font-size", 11).attr("color", FAINT_INK);
  group.selectAll(".tick").attr("opacity", null);
  return group;
}

function addLine(panel: Group, runs: Point[][], y: Ruler): void {
  const pathOf = line<Point>()
    .y(([, value]) => y.pixelOf(value))
    .digits(1);
  panel
    .append("path")
    .attr("class", "line")
    .attr("d", runs.map((run) => pathOf(run)).join(""))
    .attr("fill", "none")
    .attr("stroke", LINE)
    .attr("stroke-width", 1.3)
    .attr("stroke-linejoin", "round");

  // A run with no length has no line to show.
  const points = runs.flat();
  const isShort = (run: Point[]) => Math.abs(run.at(-1)![0] - run[0][0]) < 1;
  const dots = points.length <= FEW ? points : runs.filter(isShort).map(([first]) => first);
  for (const [x, value] of dots) {
    panel
      .append("circle")
      .attr("cx", rounded(x))
      .attr("cy", rounded(y.pixelOf(value)))
      .attr("r", 2.2)
      .attr("fill", LINE);
  }
}

/** Gives the height that the panels take. */
function addPanels(parent: Group, { series, timeline }: Plot): number {
  const rulers = series.map((column) => {
    const isPlaced = (at: number) => !Number.isNaN(timeline.positions[column.indexes[at]]);
    const span = extent(column.values, (value, at) => (isPlaced(at) ? value : undefined));
    return verticalRuler(span.map(Number), [PANEL_HEIGHT, 0]);
  });
  const left = Math.max(LEFT, ...rulers.map(({ labelWidth }) => labelWidth + MARGIN));
  const x = horizontalRuler(timeline, [left, RIGHT]);
  x.axis.tickSizeOuter(0);
  const shading = GAP_STYLES.map((style) => ({
    ...style,
    bands: bandsOf(style.kind, timeline, x.pixelOf),
  }));
  const pitch = PANEL_HEIGHT + 2 * PANEL_SPACE;

  series.forEach((column, row) => {
    const panel = parent
      .append("g")
      .attr("class", "panel")
      .attr("transform", `translate(0,${HEADING_HEIGHT + PANEL_SPACE + row * pitch})`);
    addText(panel, left, -9, shorten(column.name, LONGEST_NAME)).attr("font-weight", "bold");
    const y = rulers[row];
    y.axis.tickSize(left - RIGHT).tickPadding(8);
    const grid = addAxis(panel, y, left, 0);
    grid.select(".domain").remove();
    grid.selectAll("line").attr("stroke", GRID);
    for (const { kind, fill, bands } of shading.filter(({ bands }) => bands.length)) {
      const group = panel.append("g").attr("class", kind).attr("fill", fill);
      for (const band of bands) addBox(group, band, 0, PANEL_HEIGHT);
    }
    addAxis(panel, x, 0, PANEL_HEIGHT);
    addLine(panel, thin(column, timeline, x.pixelOf), y);
  });
  return series.length * pitch;
}

/** Gives the height that the axis's name and the key to the gaps take. */
function addLegend(parent: Group, { axis, gaps }: Timeline, top: number): number {
  addText(parent, (LEFT + RIGHT) / 2, top + 10, AXIS_NAMES[axis])
    .attr("text-anchor", "middle")
    .attr("fill", FAINT_INK);
  let left = LEFT;
  for (const { kind, fill, label } of GAP_STYLES) {
    const total = gaps.filter((gap) => gap.kind === kind).length;
    if (!total) continue;
    addBox(parent, [left, left + 14], top + LINE_HEIGHT + 2, 14).attr("fill", fill);
    addText(parent, left + 20, top + LINE_HEIGHT + 14, label(total));
    left += LEGEND_STEP;
  }
  return (gaps.length ? 2 : 1) * LINE_HEIGHT;
}

function subtitleOf({ axis, positions }: Timeline): string {
  const records = count(positions.length, "record");
  if (axis !== "dates") return records;
  const [first, last] = (extent(positions) as number[]).map((time) => showTime(time));
  return `${records}, ${first === last ? first : `${first} to ${last}`}`;
}

export function drawPlot(plot: Plot): string {
  const document = new DOMParser().parseFromString(
    '<svg xmlns="http://www.w3.org/2000/svg"></svg>',
    "image/svg+xml",
  );
  const svg: Group = select(document.documentElement);
  const title = shorten(plot.title, LONGEST_NAME);
  svg.append("title").text(xmlSafe(title));
  const background = svg.append("rect").attr("width", WIDTH).attr("fill", "#fff");
  addText(svg, MARGIN, 34, title).attr("font-size", 20).attr("font-weight", "bold");
  addText(svg, MARGIN, 54, subtitleOf(plot.timeline)).attr("fill", FAINT_INK);

  let bottom = HEADING_HEIGHT;
  if (plot.series.length) {
    bottom += addPanels(svg, plot);
    bottom += addLegend(svg, plot.timeline, bottom);
  }
  for (const note of plot.notes) {
    bottom += LINE_HEIGHT;
    addText(svg, MARGIN, bottom - 2, `Note: ${shorten(note, 120)}.`).attr("fill", FAINT_INK);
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
