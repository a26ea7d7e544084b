/** Stands in for Moddable's Time, on the emulator's clock. Reading it takes a microsecond. */

import { board } from "./board.js";

function now() {
  board.chip.clock.delay(1);
  return board.chip.clock.now();
}

export default {
  get ticks() {
    return (board.ticks + Math.floor(now() / 1000)) | 0;
  },
  get microseconds() {
    return board.microseconds ? Math.floor(now()) : undefined;
  },
  delta: (start, end) => (end - start) >>> 0,
};
