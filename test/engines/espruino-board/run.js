/** Runs a script on an emulated board, with the modules that it requires in Storage. */

import { readFileSync } from "node:fs";
import { modulesFor, storageFilesFor } from "../espruino-modules.js";
import { Board, METER_SWITCH } from "./board.js";
import { Profiler } from "./profiler.js";

const MEASURE = readFileSync(new URL("../espruino/measure.js", import.meta.url), "utf8");
const REPORTING = `
  function finish(result) { print("<result>" + JSON.stringify([result])); }
  function failed(error) { print("Uncaught " + (error.code || "") + " " + error + " " + error.stack); }`;

/** The examples' names for the pins, which are the Pico's. */
export const PICO_PINS = { sck: "B3", io1: "B4", io0: "B5", cs: "A8" };

export function pinAliases({ wiring }) {
  return Object.entries(PICO_PINS)
    .filter(([line, name]) => wiring.pins[line] !== name)
    .map(([line, name]) => `var ${name} = ${wiring.pins[line]};`)
    .join("");
}

export function store(board, files) {
  for (const [name, content] of Object.entries(files))
    board.enter(`require("Storage").write("${name}",${board.mail(content)})`);
}

/** Matches the meter's readings with what `measure` printed. The first two are of its own loop. */
function figuresOf(output, readings) {
  const labels = [...output.matchAll(/<measured>(.*)/g)].map(([, json]) => JSON.parse(json));
  const [none, one, ...rest] = readings;
  const figures = rest.map((reading, index) => {
    const [name, count] = labels[index];
    const loop = none.instructions + count * (one.instructions - none.instructions);
    return [name, { ...reading, instructions: (reading.instructions - loop) / count }];
  });
  return Object.fromEntries(figures);
}

/**
 * The script calls `finish(result)` when it is done, and may call `measure` and `inTurn` of
 * espruino/measure.js. The chip is on the pins B3, B4, B5 and A8, which on other boards than the
 * Pico stand for others. `files` go into Storage too, and `requires` stands in for the script
 * as the list of modules. For a `profile` the modules are plain text, and so a little slower.
 * Other options are those of Board.
 */
export function runOnBoard(
  script,
  { board: name = "PICO_R1_3", chip, files, profile, ...options },
) {
  const board = new Board(name, chip, options);
  try {
    const modules = (profile ? modulesFor : storageFilesFor)(options.requires ?? script);
    store(board, { ...modules, ...files });
    board.enter(`${pinAliases(board)}eval(${board.mail(REPORTING)})`);
    if (/\b(measure|inTurn)\(/.test(script)) {
      board.enter(`var METER=${METER_SWITCH};eval(${board.mail(MEASURE)})`);
      for (const count of [0, 1]) {
        board.type(`\x10measure("",${count},i=>i)\n`);
        board.until(/<measured>/);
      }
    }
    if (profile) board.meter.profiler = new Profiler(board.cpu, modules);
    board.type(`\x10eval(${board.mail(script)})\n`);
    const output = board.until(/<result>/, options.seconds);
    return {
      result: JSON.parse(/<result>(.*)/.exec(output)[1])[0],
      output: output.replace(/<(result|measured)>.*\n/g, ""),
      figures: figuresOf(output, board.readings),
      stackBytes: board.meter.stackBytes,
    };
  } finally {
    board.close();
  }
}
