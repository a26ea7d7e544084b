import { readFileSync } from "node:fs";
import { inProject } from "./xs-runner.js";

const ROW = /^\| (.+?) +\| `(\{ clock.*\})`/gm;

/** The table of docs/wiring.md, by board, so that the tests try what the manual says. */
export const WIRINGS = Object.fromEntries(
  [...readFileSync(inProject("docs/wiring.md"), "utf8").matchAll(ROW)].map(([, board, wiring]) => [
    board,
    JSON.parse(wiring.replace(/(\w+):/g, '"$1":')),
  ]),
);

/** What moddable/stores.js gives. */
export const STORES_RESULT = { log: 21.5, settings: [6, 30.5] };
