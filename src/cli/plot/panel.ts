/** Draws one column: its scale, the marks of the timeline, and a line for each source. */

import { curveLinear, curveStepAfter, line } from "d3-shape";
import { shorten } from "../display.js";
import { verticalRuler, type Ruler } from "./axes.js";
import type { Mark } from "./bands.js";
import { extremesOf, isWithin, type Panel } from "./levels.js";
import type { Series } from "./samples.js";
import { addBox, addText, FAINT_INK, rounded, type Group } from "./shapes.js";
import { thin, type Point } from "./thin.js";
import type { Timeline } from "./timeline.js";

/** What all panels share. */
export interface Frame {
  left: number;
  right: number;
  height: number;
  timeline: Timeline;
  x: Ruler & { cuts: number[] };
  marks: Mark[];
  colourOf(source?: string): string;
}

const GRID = "#dde1e6";
const LONGEST_NAME = 60;
/** Up to this many values, each gets a dot. */
const FEW = 60;
const ARROW = 4;

function allValues({ series }: Panel, fits: (value: number) => boolean): boolean {
  return series.every(({ values }) => values.every((value) => fits(value) || Number.isNaN(value)));
}

export function rulerFor(panel: Panel, height: number): Ruler {
  return verticalRuler(
    extremesOf(panel),
    panel.limits,
    [height, 0],
    allValues(panel, Number.isInteger),
  );
}

function addAxis(parent: Group, { axis }: Ruler, x: number, y: number): Group {
  const group = parent.append("g").attr("transform", `translate(${x},${y})`).call(axis);
  group.attr("font-size", 11).attr("color", FAINT_INK);
  group.selectAll(".tick").attr("opacity", null);
  return group;
}

/** A switch keeps its state until the next record, so its line has steps and no slopes. */
function addLine(
  parent: Group,
  runs: Point[][],
  y: Ruler,
  colour: string,
  isSwitch: boolean,
): void {
  const pathOf = line<Point>()
    .y(([, value]) => y.pixelOf(value))
    .curve(isSwitch ? curveStepAfter : curveLinear)
    .digits(1);
  parent
    .append("path")
    .attr("class", "line")
    .attr("d", runs.map((run) => pathOf(run)).join(""))
    .attr("fill", "none")
    .attr("stroke", colour)
    .attr("stroke-width", 1.3)
    .attr("stroke-linejoin", "round");

  // A run with no length has no line to show.
  const points = runs.flat();
  const isShort = (run: Point[]) => Math.abs(run.at(-1)![0] - run[0][0]) < 1;
  const dots = points.length <= FEW ? points : runs.filter(isShort).map(([first]) => first);
  for (const [x, value] of dots) {
    parent
      .append("circle")
      .attr("cx", rounded(x))
      .attr("cy", rounded(y.pixelOf(value)))
      .attr("r", 2.2)
      .attr("fill", colour);
  }
}

/** A line along the edge would pass for a reading, so values beyond it get arrows that point out. */
function addArrows(
  parent: Group,
  { indexes, values, source }: Series,
  { limits }: Panel,
  frame: Frame,
): void {
  const arrows = new Set<string>();
  values.forEach((value, at) => {
    if (Number.isNaN(value) || isWithin(limits, value)) return;
    const x = Math.round(frame.x.pixelOf(frame.timeline.positions[indexes[at]]));
    const [tip, inwards] =
      value > (limits.high ?? Infinity) ? [0, 2 * ARROW] : [frame.height, -2 * ARROW];
    arrows.add(`M${x},${tip}l${ARROW},${inwards}h${-2 * ARROW}z`);
  });
  if (!arrows.size) return;
  parent
    .append("path")
    .attr("class", "offScale")
    .attr("d", [...arrows].join(""))
    .attr("fill", frame.colourOf(source));
}

/** A tear through the panel and its axis. */
function addCut(parent: Group, x: number, height: number): void {
  const teeth = 6;
  const rise = rounded((height + 8) / (2 * teeth));
  const tear = `M${rounded(x - 3)},-4${`l6,${rise}l-6,${rise}`.repeat(teeth)}`;
  const group = parent.append("g").attr("class", "cut").attr("fill", "none");
  group.append("path").attr("d", tear).attr("stroke", FAINT_INK).attr("stroke-width", 8);
  group.append("path").attr("d", tear).attr("stroke", "#fff").attr("stroke-width", 6);
}

export function drawPanel(parent: Group, panel: Panel, y: Ruler, frame: Frame): void {
  const { left, right, height, timeline, x } = frame;
  addText(parent, left, -9, shorten(panel.name, LONGEST_NAME)).attr("font-weight", "bold");
  y.axis.tickSize(left - right).tickPadding(8);
  const grid = addAxis(parent, y, left, 0);
  grid.select(".domain").remove();
  grid.selectAll("line").attr("stroke", GRID);
  for (const { kind, fill, bands } of frame.marks) {
    const group = parent.append("g").attr("class", kind).attr("fill", fill);
    for (const band of bands) addBox(group, band, 0, height);
  }
  x.axis.tickSizeOuter(0);
  addAxis(parent, x, 0, height);

  const isSwitch = allValues(panel, (value) => value === 0 || value === 1);
  for (const series of panel.series) {
    const runs = thin(series, timeline, x.pixelOf, (value) => isWithin(panel.limits, value));
    addLine(parent, runs, y, frame.colourOf(series.source), isSwitch);
    addArrows(parent, series, panel, frame);
  }
  for (const cut of x.cuts) addCut(parent, cut, height);
}
