/** Times that count from a device's start. */

import { isLikelyDate, TIME_UNITS, toMilliseconds, type TimeUnit } from "./times.js";

/** Many real-time clocks count from here until they are set. No log of ours is that old. */
const CLOCK_EPOCH = Date.UTC(2000, 0);
const CLOCK_EPOCH_END = Date.UTC(2005, 0);
/** A counter of 32 bits, such as Moddable's `Time.ticks`, wraps after 49.7 days of milliseconds. */
const LAP = 2 ** 32;

export function countsFrom2000(time: number, unit?: TimeUnit): boolean {
  const milliseconds = toMilliseconds(time, unit);
  return milliseconds >= CLOCK_EPOCH && milliseconds < CLOCK_EPOCH_END;
}

/** Is given each time in turn, and counts on where the counter wrapped. */
export class Counter {
  laps = 0;
  private previous = NaN;
  private longestWait = 0;

  unwrapped(time: number): number {
    const wait = time - this.previous;
    const isWrap = wait < -LAP / 2 && wait + LAP > 0 && wait + LAP <= 2 * this.longestWait;
    if (isWrap) this.laps++;
    else if (wait > this.longestWait) this.longestWait = wait;
    this.previous = time;
    return time + this.laps * LAP;
  }
}

/**
 * Gives a function that dates each record in turn, in the log's own unit. It fails at a record of
 * which `start` says nothing: nobody knows how long a device was off before it restarted.
 */
export function datesFrom(start: number, unit: TimeUnit = "ms") {
  const counter = new Counter();
  let previous: { id: number; uptime: number } | undefined;
  return (id: number, time: number): number => {
    const isFrom2000 = countsFrom2000(time, unit);
    const uptime = counter.unwrapped(isFrom2000 ? time - CLOCK_EPOCH / TIME_UNITS[unit] : time);
    const before = previous && `--to-id ${previous.id}`;
    if (!isFrom2000 && isLikelyDate(time, unit)) {
      const advice = before ? `; end before it, with ${before}` : "";
      throw new Error(`--start-time is for uptimes, but record ${id} has a date${advice}`);
    }
    if (previous && uptime < previous.uptime) {
      const advice = `choose one run, with ${before} or --from-id ${id}`;
      throw new Error(
        `the uptime starts again, and --start-time can date only one start; ${advice}`,
      );
    }
    previous = { id, uptime };
    return start / TIME_UNITS[unit] + uptime;
  };
}
