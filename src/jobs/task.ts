/**
 * Work that can stop and go on. Espruino has no `await`, and closures are dear on both runtimes,
 * so a task is a plain object: `step` is a named function, and the other fields keep its place.
 * @internal
 */
export interface Task {
  /**
   * Does a short piece of work, and returns what runs next:
   *
   * - nothing, when the task is done;
   * - the task itself, for another step;
   * - another task, which runs to its end before this one gets its next step.
   */
  step(task: this): Task | void;
  /** Takes the place of a step when this task, or one that it started, fails. It may throw on. */
  caught?(task: this, failure: unknown): Task | void;
  result?: unknown;

  /** Its steps count their own work and call no code of the user's, so several may run in a row. */
  runsOn?: boolean;
  /** Microseconds that must pass before the next step. Infinity lasts until `Queue.hasten`. */
  wait?: number;
  /** The next step may come early, since it only looks whether the wait is over. */
  wakeable?: boolean;
  /** Set when it did come early. */
  woken?: boolean;
  /** The task that started this one. */
  startedBy?: Task;
}

/**
 * A task that gives a result to the one that started it.
 * @internal
 */
export interface TaskOf<T> extends Task {
  result?: T;
}

/**
 * The first task of a user's call.
 * @internal
 */
export interface Job extends Task {
  /** Never starts inside the call that makes it: it calls the user's code, or needs much stack. */
  deferred?: boolean;
  /** Runs on the chip as it is: asleep, closed or in doubt. */
  asIs?: boolean;
  /** Only reads, and each of its own steps finds out whether the flash has changed meanwhile. */
  resumable?: boolean;

  /** What the job does to which bytes. Jobs overtake each other only where this is known. */
  action?: "read" | "write" | "erase";
  firstByte?: number;
  endByte?: number;
  callsBack?: boolean;

  /** The task whose step is next. Absent once the job has ended. */
  top?: Task;
  failure?: unknown;
  /** A job that is not `deferred` may lack this, and `onFailure` with it. */
  promise?: Promise<unknown>;
  onDone?(result: unknown): void;
  onFailure?(failure: unknown): void;
  /** The job has given up its place in the queue at least once. */
  requeued?: boolean;
}

/** For a step to return: `first` runs if it is given, and then `task` goes on with `step`. */
export function goOn<T extends Task>(
  task: T,
  step: (task: T) => Task | void,
  first?: Task | void,
): Task {
  task.step = step;
  return first || task;
}

/** A last step with nothing left to do. */
export function finish(): void {}
