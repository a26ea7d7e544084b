import type { Clock } from "../../hal/index.js";
import { checkCallback, checkPositive, checkTime } from "../errors.js";
import { Timeline } from "./timeline.js";

export interface VirtualClockOptions {
  /** One tick of `after`, in µs. The default is 1000. */
  resolution?: number;
  /** Whether pending timers fire by themselves (the default), or only in `advance`. */
  auto?: boolean;
}

/** A clock whose time moves only when something waits or uses the bus. Times are microseconds. */
export class VirtualClock implements Clock {
  readonly resolution: number;
  private readonly timeline: Timeline;

  constructor({ resolution = 1000, auto = true }: VirtualClockOptions = {}) {
    checkPositive("resolution", resolution);
    this.resolution = resolution;
    this.timeline = new Timeline(auto);
  }

  now(): number {
    return this.timeline.now;
  }

  /** Moves time and fires no timers. */
  delay(us: number): void {
    checkTime(us);
    this.timeline.pass(us);
  }

  /** Calls back after `us`, rounded up to whole ticks. Returns its cancel. */
  after(us: number, callback: () => void): () => void {
    checkTime(us);
    checkCallback(callback);
    const { timeline, resolution } = this;
    const task = timeline.post(
      timeline.now + Math.ceil(us / resolution) * resolution,
      callback,
      true,
    );
    return () => timeline.withdraw(task);
  }

  /** Moves time and fires the timers that fall due. */
  advance(us: number): void {
    checkTime(us);
    this.timeline.idle(us);
  }

  /** Drops every timer, as a reset of the host does. */
  cancelAll(): void {
    this.timeline.dropTimers();
  }

  /** The longest time spent in delays and on the bus between two turns of the event loop. */
  get longestBlock(): number {
    return this.timeline.longestBlock;
  }

  resetLongestBlock(): void {
    this.timeline.resetLongestBlock();
  }
}

/** For the emulator's own modules; the package does not export it. */
export function timelineOf(clock: VirtualClock): Timeline {
  return clock["timeline"];
}
