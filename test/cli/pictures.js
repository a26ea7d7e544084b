/** Plots a log, and reads the picture as a person would. */

import assert from "node:assert/strict";
import { DOMParser } from "linkedom";
import { spiNor } from "./command.js";
import { logDump } from "./dumps.js";

export const START = Date.UTC(2025, 0, 2);
export const MINUTE = 60e3;

export const series = (length, entryAt) => Array.from({ length }, (_, i) => entryAt(i));

/** What a reader sees: values are read off each panel's own ticks. */
function readPanel(panel) {
  const ticksOf = (axis) =>
    [...axis.querySelectorAll(".tick")].map((tick) => {
      const [x, y] = tick.getAttribute("transform").match(/[-\d.e]+(?=[,)])/g);
      return { x: Number(x), y: y - 0.5, label: tick.textContent };
    });
  const [up, across] = [...panel.querySelectorAll("g[text-anchor]")].map(ticksOf);
  const valueAt = (y) => {
    const [a, b] = [up[0], up.at(-1)];
    const [low, high] = [a, b].map(({ label }) => +label.replaceAll(",", "").replace("−", "-"));
    return low + ((high - low) * (y - a.y)) / (b.y - a.y);
  };
  const paths = [...panel.querySelectorAll(".line")];
  const pointsOf = (path) =>
    path
      .getAttribute("d")
      .split("M")
      .slice(1)
      .map((run) => run.split("L").map((point) => point.split(",").map(parseFloat)));
  const lines = paths.map((path) => pointsOf(path).map((run) => run.map(([, y]) => valueAt(y))));
  return {
    name: panel.querySelector("text").textContent,
    across,
    up: up.map(({ label }) => label),
    lines,
    runs: lines[0],
    colours: paths.map((path) => path.getAttribute("stroke")),
    pixels: new Set(
      pointsOf(paths[0])
        .flat()
        .map(([x]) => Math.round(x)),
    ).size,
    arrows: panel.querySelector(".offScale")?.getAttribute("d").match(/M/g).length ?? 0,
    cuts: panel.querySelectorAll(".cut").length,
    marks: (kind) => panel.querySelectorAll(`.${kind} rect`).length,
    dots: panel.querySelectorAll("circle").length,
  };
}

export function plotter(file) {
  async function plotDump(dump, ...options) {
    const { status, stdout, stderr } = await spiNor(["log", "plot", file("a", dump), ...options]);
    assert.equal(status, 0, stderr);
    assert.doesNotMatch(stdout, /NaN|Infinity|undefined/);
    const document = new DOMParser().parseFromString(stdout, "image/svg+xml");
    const key = [...document.querySelectorAll(".sources rect")].map((swatch) => [
      swatch.nextSibling.textContent,
      swatch.getAttribute("fill"),
    ]);
    return {
      svg: stdout,
      stderr,
      key,
      panels: [...document.querySelectorAll(".panel")].map(readPanel),
    };
  }
  const plot = async (entries, ...options) => plotDump((await logDump(entries)).dump, ...options);
  return { plot, plotDump };
}

export const lengthsOf = ({ panels }) => panels[0].runs.map((run) => run.length);

export const assertNear = (actual, expected, span) =>
  assert.ok(Math.abs(actual - expected) < span / 200, `${actual} is not ${expected}`);
