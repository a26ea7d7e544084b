import Time from "time";
import Timer from "timer";
import type { Clock } from "../../src/hal/index.js";
import { microseconds, platform, spin } from "./platform.js";

const TICK = 1000;

type Timekeeping = Pick<Clock, "now" | "delay">;

function after(us: number, callback: () => void): () => void {
  const timer = Timer.set(callback, us && Math.ceil(us / TICK));
  return () => Timer.clear(timer);
}

function byMicroseconds(): Timekeeping {
  let last = Time.microseconds as number;
  let elapsed = 0;
  const now = () => {
    // On some platforms this is the time of day, which can be set back.
    const before = last;
    last = Time.microseconds as number;
    if (last > before) elapsed += last - before;
    return elapsed;
  };
  const delay = (us: number) => {
    const end = now() + us;
    if (us >= TICK) Timer.delay(Math.floor(us / TICK));
    while (now() < end);
  };
  return { now, delay };
}

function byTicks(): Timekeeping {
  let last = Time.ticks;
  let elapsed = 0;
  const now = () => {
    const before = last;
    last = Time.ticks;
    elapsed += TICK * Math.max(Time.delta(before, last), 0);
    return elapsed;
  };
  const delay = (us: number) => {
    // A tick may be nearly over when the wait starts, so allow one more.
    const ticks = Math.ceil(us / TICK) + 1;
    const end = now() + ticks * TICK;
    Timer.delay(ticks);
    while (now() < end);
  };
  return { now, delay };
}

/** A function, not a constant, because a preloaded module may keep no state. */
export function createClock(): Clock {
  if (platform() === "pico") return { resolution: TICK, now: microseconds, delay: spin, after };
  const { now, delay } = Time.microseconds === undefined ? byTicks() : byMicroseconds();
  return { resolution: TICK, now, delay, after };
}
