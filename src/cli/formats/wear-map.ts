/** Draws each log as a bar of its remaining life over a grid with one cell a sector. */

import { basename } from "node:path";
import type { Wear } from "../../storage/log/index.js";
import { SECTOR } from "../../storage/sizes.js";
import { address, count, percent, shorten, size } from "../display.js";
import { xmlSafe } from "../escape.js";

type PlacedWear = Wear & { offset: number };

const MARGIN = 24;
const GRID_LEFT = 100;
const GRID_WIDTH = 768;
const WIDTH = GRID_LEFT + GRID_WIDTH + MARGIN;
const LEGEND_STEP = 220;
const LONGEST_NAME = 48;

// Blue against orange, with a cross as well, so that no kind of colour vision loses the difference.
const MORE_WORN = "#2b6cb0";
const LESS_WORN = "#a9cbee";
const RETIRED = "#d9480f";
const LIFE = "#2f855a";
const SPENT = "#dde1e6";

function escapeXml(content: string): string {
  return xmlSafe(content).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

function text(x: number, y: number, content: string, attributes = ""): string {
  return `<text x="${x}" y="${y}" ${attributes}>${escapeXml(content)}</text>`;
}

function box(x: number, y: number, width: number, height: number, fill: string, tip = ""): string {
  const title = tip && `<title>${escapeXml(tip)}</title>`;
  return `<rect x="${x}" y="${y}" width="${width}" height="${height}" fill="${fill}">${title}</rect>`;
}

function cell(x: number, y: number, side: number, fill: string, tip?: string): string {
  const square = box(x, y, side, side, fill, tip);
  if (fill !== RETIRED) return square;
  const arm = side / 2;
  const cross = `M${x + arm / 2} ${y + arm / 2}l${arm} ${arm}m0 ${-arm}l${-arm} ${arm}`;
  return `${square}<path d="${cross}" stroke="#fff" stroke-width="2" pointer-events="none"/>`;
}

function sectorsOf({ sectors, retired, mostWorn, maxErases }: Wear) {
  return Array.from({ length: sectors }, (_, index) => {
    if (retired.includes(index)) return { fill: RETIRED, label: "retired" };
    return index < mostWorn
      ? { fill: MORE_WORN, label: count(maxErases, "erase") }
      : { fill: LESS_WORN, label: count(maxErases - 1, "erase") };
  });
}

function drawLog(log: PlacedWear, endurance: number, top: number) {
  const columns = log.sectors <= 64 ? 16 : log.sectors <= 1024 ? 32 : 64;
  const pitch = GRID_WIDTH / columns;
  const gridTop = top + 76;
  const legendTop = gridTop + Math.ceil(log.sectors / columns) * pitch + 12;
  const life = `${percent(log.lifeLeft)} of ${count(endurance, "erase cycle")} left`;
  const title = `Log at ${address(log.offset)}, ${size(log.sectors * SECTOR)}`;
  const shapes = [
    text(MARGIN, top + 16, title, 'font-size="15" font-weight="bold"'),
    text(MARGIN, top + 42, "Life"),
    box(GRID_LEFT, top + 30, GRID_WIDTH - 2, 14, SPENT),
    box(GRID_LEFT, top + 30, Math.round((GRID_WIDTH - 2) * log.lifeLeft), 14, LIFE),
    text(GRID_LEFT, top + 62, life),
  ];

  const sectors = sectorsOf(log);
  sectors.forEach(({ fill, label }, index) => {
    const x = GRID_LEFT + (index % columns) * pitch;
    const y = gridTop + Math.floor(index / columns) * pitch;
    const start = address(log.offset + index * SECTOR);
    if (x === GRID_LEFT) {
      shapes.push(text(MARGIN, y + pitch / 2 + 3, start, 'font-family="monospace" font-size="12"'));
    }
    shapes.push(cell(x, y, pitch - 2, fill, `sector ${index} at ${start}: ${label}`));
  });

  [MORE_WORN, LESS_WORN, RETIRED]
    .map((fill) => sectors.filter((sector) => sector.fill === fill))
    .filter((group) => group.length)
    .forEach((group, index) => {
      const x = GRID_LEFT + index * LEGEND_STEP;
      const label = `${count(group.length, "sector")}: ${group[0].label}`;
      shapes.push(cell(x, legendTop, 14, group[0].fill), text(x + 20, legendTop + 12, label));
    });
  return { shapes, bottom: legendTop + 14 + MARGIN };
}

export function drawWearMap(path: string, logs: PlacedWear[], endurance: number): string {
  const title = `Wear of ${shorten(basename(path), LONGEST_NAME)}`;
  let height = 56;
  const drawn = logs.flatMap((log) => {
    const { shapes, bottom } = drawLog(log, endurance, height);
    height = bottom;
    return shapes;
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}"`,
    `  viewBox="0 0 ${WIDTH} ${height}" font-family="sans-serif" font-size="13" fill="#1a202c">`,
    `<title>${escapeXml(title)}</title>`,
    box(0, 0, WIDTH, height, "#fff"),
    text(MARGIN, 38, title, 'font-size="20" font-weight="bold"'),
    ...drawn,
    "</svg>\n",
  ].join("\n");
}
