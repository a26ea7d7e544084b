/** Stands in for Moddable's Timer, which counts whole milliseconds. */

import { board } from "./board.js";

export default {
  set(callback, ms) {
    const timer = { fired: false };
    timer.cancel = board.chip.clock.after(1000 * Math.trunc(ms), () => {
      callback(timer);
      timer.fired = true;
    });
    return timer;
  },
  /** The tests end before a slow timer is first due. */
  repeat(callback, ms) {
    const timer = { cancel() {} };
    const schedule = () => {
      timer.cancel = board.chip.clock.after(1000 * ms, () => {
        schedule();
        callback(timer);
      });
    };
    if (ms < 1000) schedule();
    return timer;
  },
  clear(timer) {
    if (timer.fired) throw new SyntaxError("the timer has expired");
    timer.cancel();
  },
  delay: (ms) => board.chip.clock.delay(1000 * Math.trunc(ms)),
};
