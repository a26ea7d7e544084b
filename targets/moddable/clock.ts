import Time from "time";
import Timer from "timer";
import type { Clock } from "../../src/hal/index.js";

/** A function, not a constant, because a preloaded module may keep no state. */
export function createClock(): Clock {
  const precise = Time.microseconds !== undefined;
  let ticks = Time.ticks;
  let micros = Time.microseconds ?? 0;
  let elapsed = 0;

  const now = () => {
    if (precise) {
      // On some platforms this is the time of day, which can be set back.
      const before = micros;
      micros = Time.microseconds as number;
      elapsed += Math.max(micros - before, 0);
    } else {
      const before = ticks;
      ticks = Time.ticks;
      elapsed += 1000 * Math.max(Time.delta(before, ticks), 0);
    }
    return elapsed;
  };

  return {
    resolution: 1000,
    now,
    delay(us) {
      // A tick may be nearly over when the wait starts, so without microseconds allow one more.
      const end = now() + (precise ? us : Math.ceil(us / 1000) * 1000 + 1000);
      if (!precise || us >= 1000) Timer.delay(Math.floor((end - elapsed) / 1000));
      while (now() < end);
    },
    after(us, callback) {
      const timer = Timer.set(() => callback(), Math.ceil(us / 1000));
      return () => Timer.clear(timer);
    },
  };
}
