import type { FlashError } from "../common/errors.js";
import type { Clock } from "../hal/index.js";
import type { Action } from "../region/region-calls.js";
import type { Step } from "../jobs/step.js";

/** Time spent before the event loop gets a turn. With one spin and one step it stays under 5 ms. */
const SLICE = 1500;
/** A wait is whole ticks of the timer, and a spin for what is left, if that is no more than this. */
const LONGEST_SPIN = 999;
/** An erase is so long that a late poll costs little, while a spin would hold up other work. */
const ERASE_SPIN = 5;

/** @internal */
export interface Job {
  step: Step | void;
  /** When the step may run. Infinity parks the job until something else lowers this. */
  due?: number;
  outcome?: unknown;
  /** Setting this from outside ends the job after its current step. */
  failure?: unknown;
  onDone?(outcome: unknown): void;
  onFailure?(failure: unknown): void;

  /** What the job does to which bytes. Other jobs overtake, or are overtaken, only if this is known. */
  action?: Action;
  firstByte?: number;
  endByte?: number;
  /** The job calls user code between its steps. */
  callsBack?: boolean;
}

/** @internal */
export interface Owner {
  /** Set when a job fails other than by PROTECTED: the chip may then be in any state. */
  unsure?: boolean;
  /** Called when the queue is empty. May start a timer, whose cancel it returns. */
  onIdle(): (() => void) | void;
}

/**
 * Runs jobs in order, by timers or by blocking. Both ways share one queue, so a blocking call
 * first finishes the jobs that were started before it.
 * @internal
 */
export class Scheduler {
  queue: Job[] = [];
  /** The job whose step is running. */
  stepping?: Job;
  blocking?: boolean;
  /** Picks the job to run next, in place of the oldest. */
  choose?: () => Job;
  /** Must be dropped when its timer fires: Espruino gives a finished timer's id to the next. */
  cancelTimer?: (() => void) | void;
  private spent = 0;

  constructor(
    private readonly timer: Clock,
    private readonly owner: Owner,
  ) {}

  /** For a step to return: `next` runs after `us`. */
  wait(us: number, next: Step): Step {
    (this.stepping as Job).due = this.timer.now() + us;
    return next;
  }

  /** An error from `plan` rejects the promise and queues nothing. */
  submit<T>(plan: () => Job): Promise<T> {
    return new Promise((resolve, reject) => {
      const job = plan();
      job.onDone = resolve;
      job.onFailure = reject;
      this.queue.push(job);
      // Starts on a fresh stack: Espruino boards have room for few nested calls.
      Promise.resolve().then(() => this.pump());
    });
  }

  runSync<T>(job: Job): T {
    // Steps call user code only while the chip is idle, so a call from there runs at once.
    const nested = this.stepping;
    const wasBlocking = this.blocking;
    if (!nested) this.queue.push(job);
    this.blocking = true;
    while (job.step) {
      const next = nested ? job : this.choose ? this.choose() : this.queue[0];
      const left = next.due ? next.due - this.timer.now() : 0;
      if (left > 0 && left < Infinity) this.timer.delay(left);
      this.advance(next);
    }
    this.blocking = wasBlocking;
    this.pump();
    if (job.failure) throw job.failure;
    return job.outcome as T;
  }

  /** Runs steps until the next one has to wait for the event loop. */
  pump(): void {
    if (this.stepping) return;
    const clock = this.timer;
    if (this.cancelTimer) this.cancelTimer();
    this.cancelTimer = undefined;

    while (this.queue.length) {
      const job = this.choose ? this.choose() : this.queue[0];
      const now = clock.now();
      const left = Math.max((job.due || 0) - now, 0);
      if (left === Infinity) return;
      const spin = job.action === "erase" ? ERASE_SPIN : LONGEST_SPIN;
      const tick = clock.resolution;
      const sleep = Math.max(Math.ceil((left - Math.min(spin, tick - 1)) / tick) * tick, 0);
      if (sleep || this.spent > SLICE) {
        this.cancelTimer = clock.after(sleep, () => {
          this.cancelTimer = undefined;
          this.spent = 0;
          this.pump();
        });
        return;
      }
      if (left) clock.delay(left);
      this.advance(job);
      this.spent += clock.now() - now;
    }
    this.cancelTimer = this.owner.onIdle();
  }

  /** Runs one step, and settles the job if that was its last. */
  advance(job: Job): void {
    const outer = this.stepping;
    this.stepping = job;
    job.due = 0;
    try {
      const next = (job.step as Step)();
      job.step = job.failure ? undefined : next;
    } catch (failure) {
      job.step = undefined;
      job.failure = failure || new Error("the job failed");
      if ((job.failure as FlashError).code !== "PROTECTED") this.owner.unsure = true;
    }
    this.stepping = outer;
    if (job.step) return;

    const index = this.queue.indexOf(job);
    if (index >= 0) this.queue.splice(index, 1);
    const settle = job.failure ? job.onFailure : job.onDone;
    if (settle) settle(job.failure || job.outcome);
  }
}
