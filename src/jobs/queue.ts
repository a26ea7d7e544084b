import { CAN_SAVE, HOST, inNextEra, type Finishing } from "../common/era.js";
import { coded } from "../common/errors.js";
import { LONG_QUEUE, SLICE } from "../common/pace.js";
import type { Clock } from "../hal/index.js";
import { finish, type Job, type Task } from "./task.js";

/** What a step is taken to cost the interpreter, in the unit of SLICE. */
export const STEP_COST = 200;

/**
 * What a queue needs of the chip that it serves.
 * @internal
 */
export interface Owner {
  /** Runs before a step while the queue is `unready`. It may give a task that does the rest. */
  prepare(): Task | void;
  noteFailure(failure: unknown): void;
  /** Makes the next job find out the state of the chip, and each store read its flash anew. */
  forget(): void;
}

/** Checks a call's arguments, and gives its job. */
export type Plan<S, A, B, C> = (self: S, a: A, b: B, c: C) => Job;

/**
 * Runs the jobs of one chip in order: the driver's, the optional modules' and the stores'. It does
 * so by timers or by blocking, so a blocking call first finishes those made before it.
 * @internal
 */
export class Queue implements Finishing {
  jobs: Job[] = [];
  /** Jobs that wait for a promise of the user's, and hold nothing up meanwhile. */
  aside: Job[] = [];
  /** The work done since the last turn of the event loop that the queue knows of. */
  spent = 0;
  unready?: boolean;
  /** No job waits and the chip is ready, so a call may start at once. */
  idle = false;
  /** The job whose step is running. */
  running?: Job;
  /** The job that had the latest step in the queue. */
  latest?: Job;
  blocking = false;
  /** Picks the job to run next, in place of the oldest. */
  choose?: () => Job;
  onIdle?: () => void;
  /** Must be dropped when its timer fires: Espruino gives a finished timer's id to the next. */
  private cancelTimer?: () => void;
  private lastAbort?: unknown;
  private era = HOST.era;

  constructor(
    private readonly clock: Pick<Clock, "after" | "delay">,
    private readonly owner: Owner,
  ) {}

  /**
   * Makes a promise call. On an idle chip the first step runs at once, and for short work that is
   * all. An error from `plan` rejects the promise and changes nothing.
   */
  call<T, S, A, B, C>(plan: Plan<S, A, B, C>, self: S, a?: A, b?: B, c?: C): Promise<T> {
    let job;
    try {
      job = plan(self, a as A, b as B, c as C);
    } catch (failure) {
      return Promise.reject(failure);
    }
    if (CAN_SAVE && this.era !== HOST.era) this.forget();
    if (!this.idle || this.spent > SLICE || job.deferred) return this.promiseOf((job.top = job));
    const isOver = this.startAtOnce(job) && this.spent <= SLICE;
    return isOver ? Promise.resolve(job.result as T) : this.promiseOf(job);
  }

  /** Makes a blocking call. */
  block<T>(job: Job): T {
    if (CAN_SAVE && this.era !== HOST.era) this.forget();
    if (!this.idle || job.deferred) job.top = job;
    else {
      this.blocking = true;
      const done = this.startAtOnce(job);
      this.blocking = false;
      if (done) return job.result as T;
    }
    if (job.top) this.drain(job);
    if (job.failure) throw job.failure;
    return job.result as T;
  }

  /** For when the chip may have been changed behind the driver's back. No job is disturbed. */
  forget(): void {
    this.era = HOST.era;
    this.owner.forget();
  }

  /**
   * For before an image of RAM is taken. A job that was left in it would go on at every later
   * start, and write what it had in mind over newer data.
   */
  finishUp(): void {
    // Other builds drop what follows.
    if (!CAN_SAVE) return;
    while (this.jobs.length && !this.running) {
      for (const job of this.jobs.slice()) {
        if (job.resumable) this.requeue((job.top = job), new Promise<void>(inNextEra));
      }
      this.block({ step: finish, deferred: true, asIs: true });
    }
  }

  /** Lets the job's next step come now, if all that it waits for is to look again. */
  hasten(job: Job): void {
    const task = job.top;
    if (!task || !task.wait || !task.wakeable) return;
    task.wait = 0;
    task.woken = true;
    this.stopTimer();
  }

  /** For a job's step: the calls made meanwhile go first, and so does `promise` if it is given. */
  requeue(job: Job, promise?: PromiseLike<unknown>): void {
    // It may have been aborted by the code that it called.
    if (!remove(this.jobs, job)) return;
    job.requeued = true;
    (promise ? this.aside : this.jobs).push(job);
    if (!promise) return;
    const back = () => {
      if (remove(this.aside, job)) this.jobs.push(job);
      this.pump();
    };
    promise.then(back, back);
  }

  /** Ends every job with `failure`. Their tasks may tidy up, but not go on. */
  abort(failure: unknown): void {
    this.lastAbort = failure;
    this.stopTimer();
    for (const job of this.jobs.concat(this.aside)) this.fail(job, failure, true);
  }

  /** Runs steps until the next one has to wait for the event loop. */
  pump(): void {
    if (this.running) return;
    if (CAN_SAVE && this.era !== HOST.era) this.forget();
    this.idle = false;
    while (this.jobs.length) {
      const job = this.choose ? this.choose() : this.jobs[0];
      const task = job.top as Task;
      if (this.cancelTimer || task.wait || this.spent > SLICE) return this.waitOn(task);
      this.runStep(job);
    }
    this.idle = !this.unready;
    // A job that is over would keep its data, and its store, in memory.
    this.latest = undefined;
    if (CAN_SAVE && HOST.busy.length) remove<Finishing>(HOST.busy, this);
    if (this.onIdle) this.onIdle();
  }

  /** Passes a failure up the job's tasks until one deals with it, unless it is `final`. */
  fail(job: Job, failure: unknown, final?: boolean): void {
    for (let task = job.top; task; task = task.startedBy) {
      try {
        if (!task.caught) continue;
        const next = task.caught(task, failure);
        if (!final) return this.follow(job, task, next);
      } catch (another) {
        if (!final) failure = another;
      }
    }
    job.failure = failure || coded("ARGUMENT", "a callback failed without an error");
    this.endJob(job);
  }

  /** Runs the job's first steps outside the queue. True if that was all, and it went well. */
  private startAtOnce(job: Job): boolean {
    this.spent += STEP_COST;
    try {
      let next = job.step(job);
      while (next === job && this.blocking) next = job.step(job);
      if (next) this.follow(job, job, next);
      else if (this.onIdle) this.onIdle();
      return !next;
    } catch (failure) {
      this.owner.noteFailure(failure);
      this.fail((job.top = job), failure);
      this.pump();
      return !job.top && !job.failure;
    }
  }

  private promiseOf<T>(job: Job): Promise<T> {
    // On XS, a promise's `reject` is a sixth of what a call keeps while it waits.
    const isLean = !!LONG_QUEUE && this.jobs.length >= LONG_QUEUE && !job.deferred;
    const promise = new Promise<T>((resolve, reject) => {
      job.onDone = resolve;
      if (!isLean) job.onFailure = reject;
    });
    if (!isLean) job.promise = promise;
    if (!job.top) this.giveOutcome(job);
    else {
      this.idle = false;
      const isFirst = this.jobs.push(job) === 1;
      if (CAN_SAVE && !HOST.era) this.finishUp();
      // The steps get a fresh stack: Espruino boards have room for few nested calls.
      else if (isFirst || this.choose) Promise.resolve().then(() => this.pump());
    }
    return promise;
  }

  private drain(job: Job): void {
    // Steps call the user's code only while the chip is idle, so a call from there runs at once.
    const nested = this.running;
    const wasBlocking = this.blocking;
    if (!nested) this.jobs.push(job);
    this.idle = false;
    this.blocking = true;
    while (job.top) {
      const next = nested ? job : this.choose ? this.choose() : this.jobs[0];
      const task = next.top as Task;
      // Part of a timer's wait has passed, and nothing says how much.
      if (this.cancelTimer || task.wait === Infinity) this.hasten(next);
      this.stopTimer();
      if (task.wait) this.clock.delay(task.wait);
      task.wait = 0;
      this.runStep(next);
    }
    this.blocking = wasBlocking;
    this.pump();
  }

  /** A new call never disturbs this timer, so a stream of them cannot starve the queue. */
  private waitOn(task: Task): void {
    if (CAN_SAVE && !HOST.busy.includes(this)) HOST.busy.push(this);
    if (this.cancelTimer || task.wait === Infinity) return;
    this.cancelTimer = this.clock.after(task.wait || 0, () => {
      this.cancelTimer = undefined;
      task.wait = this.spent = 0;
      this.pump();
    });
  }

  private stopTimer(): void {
    if (this.cancelTimer) this.cancelTimer();
    this.cancelTimer = undefined;
  }

  private runStep(job: Job): void {
    const outer = this.running;
    const abort = this.lastAbort;
    const task = job.top as Task;
    this.running = this.latest = job;
    this.spent += STEP_COST;
    try {
      let next = this.unready && !job.asIs ? this.owner.prepare() || task : task.step(task);
      // Where nothing can come between two steps, they spare themselves the way through `pump`.
      while (next === task && task.runsOn && !task.wait && this.spent < SLICE)
        next = task.step(task);
      if (this.lastAbort !== abort) throw this.lastAbort;
      this.follow(job, task, next);
    } catch (failure) {
      this.owner.noteFailure(failure);
      if (job.top) this.fail(job, failure, this.lastAbort !== abort);
    }
    this.running = outer;
  }

  private follow(job: Job, task: Task, next: Task | void): void {
    if (next && next !== task) next.startedBy = task;
    job.top = next || task.startedBy;
    if (!job.top) this.endJob(job);
  }

  private endJob(job: Job): void {
    job.top = undefined;
    if (!remove(this.jobs, job)) remove(this.aside, job);
    if (job.onDone) this.giveOutcome(job);
  }

  private giveOutcome(job: Job): void {
    const onDone = job.onDone as (result: unknown) => void;
    if (CAN_SAVE && !HOST.era) return inNextEra(() => this.giveOutcome(job));
    if (LONG_QUEUE && !job.onFailure) {
      // Either way through a promise, which takes equally long, so that outcomes keep their order.
      return onDone(job.failure ? Promise.reject(job.failure) : Promise.resolve(job.result));
    }
    if (job.failure) return (job.onFailure as (failure: unknown) => void)(job.failure);
    if (this.spent <= SLICE || this.jobs.length) return onDone(job.result);
    // A turn is due. Holding back the result is far cheaper than queueing the call that will follow.
    this.clock.after(0, () => {
      this.spent = 0;
      onDone(job.result);
    });
  }
}

function remove<T>(list: T[], item: T): boolean {
  const index = list.indexOf(item);
  if (index >= 0) list.splice(index, 1);
  return index >= 0;
}
