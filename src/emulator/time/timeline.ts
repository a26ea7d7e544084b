/**
 * Virtual time, with the two sorts of thing that wait on it. An alarm belongs to the hardware and
 * rings at its instant, even inside a blocking delay. A task belongs to the event loop and runs
 * only on a turn of it.
 */
import { fail } from "../errors.js";

/** Instants closer than this (in µs) are the same: sums of clock periods carry rounding errors. */
export const SLACK = 1e-4;

export interface Entry {
  readonly due: number;
  readonly run: () => void;
  /** A timer of the host, as opposed to something that the chip causes. */
  readonly timer: boolean;
}

interface Host {
  setImmediate?(callback: () => void): unknown;
  setTimeout?(callback: () => void, ms: number): unknown;
}

export class Timeline {
  now = 0;
  longestBlock = 0;
  private block = 0;
  private readonly alarms: Entry[] = [];
  private tasks: Entry[] = [];
  private turnRequested = false;

  constructor(private readonly auto: boolean) {}

  /** How long time can pass with no alarm ringing. */
  get quiet(): number {
    return this.alarms.length > 0 ? this.alarms[0].due - this.now - 2 * SLACK : Infinity;
  }

  setAlarm(us: number, run: () => void): Entry {
    return insert(this.alarms, { due: this.now + us, run, timer: false });
  }

  clearAlarm(alarm: Entry | undefined): void {
    remove(this.alarms, alarm);
  }

  post(due: number, run: () => void, timer: boolean): Entry {
    this.requestTurn();
    return insert(this.tasks, { due, run, timer });
  }

  withdraw(task: Entry | undefined): void {
    remove(this.tasks, task);
  }

  dropTimers(): void {
    this.tasks = this.tasks.filter((task) => !task.timer);
  }

  resetLongestBlock(): void {
    this.block = this.longestBlock = 0;
  }

  /** Time passes while the host's code is running. */
  pass(us: number): void {
    this.block += us;
    if (this.block > this.longestBlock) this.longestBlock = this.block;
    const end = this.now + us;
    while (this.ringBy(end));
    if (end > this.now) this.now = end;
  }

  /** Time passes while the host is idle in its event loop. */
  idle(us: number): void {
    const end = this.now + us;
    while (this.runTaskBy(end) || this.ringBy(end));
    if (end > this.now) this.now = end;
    this.block = 0;
  }

  private ringBy(end: number): boolean {
    if (this.alarms.length === 0 || this.alarms[0].due > end + SLACK) return false;
    const alarm = this.alarms.shift() as Entry;
    this.now = Math.max(this.now, Math.min(alarm.due, end));
    alarm.run();
    return true;
  }

  private runTaskBy(end: number): boolean {
    // An alarm on the way may post an earlier task or drop this one, so look again after each.
    while (this.tasks.length > 0 && this.tasks[0].due <= end + SLACK) {
      if (this.ringBy(this.tasks[0].due)) continue;
      const task = this.tasks.shift() as Entry;
      this.now = Math.max(this.now, task.due);
      this.block = 0;
      task.run();
      return true;
    }
    return false;
  }

  private requestTurn(): void {
    if (!this.auto || this.turnRequested) return;
    const host = globalThis as Host;
    if (host.setImmediate) host.setImmediate(this.turn);
    else if (host.setTimeout) host.setTimeout(this.turn, 0);
    else fail("UNSUPPORTED", "this engine has no timers: pass auto: false and call advance()");
    this.turnRequested = true;
  }

  /** One task a turn, so that the promises it settles run before time moves again. */
  private readonly turn = (): void => {
    this.turnRequested = false;
    try {
      this.runTaskBy(Infinity);
    } finally {
      if (this.tasks.length > 0) this.requestTurn();
    }
  };
}

/** Entries due at the same instant keep the order in which they came. */
function insert(queue: Entry[], entry: Entry): Entry {
  let index = queue.length;
  for (; index > 0 && queue[index - 1].due > entry.due; index--) queue[index] = queue[index - 1];
  queue[index] = entry;
  return entry;
}

function remove(queue: Entry[], entry: Entry | undefined): void {
  const index = entry ? queue.indexOf(entry) : -1;
  if (index >= 0) queue.splice(index, 1);
}
