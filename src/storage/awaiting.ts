import type { Queue } from "../jobs/queue.js";
import type { Task } from "../jobs/task.js";

/**
 * Holds the queue until a call of a user's Region has settled. A blocking call cannot wait for
 * that, so if one comes meanwhile, `whenBlocked` has to stand in for the rest of the wait.
 */
export function awaiting(queue: Queue, call: unknown, whenBlocked: () => unknown): Task {
  let failures: unknown[] = [];
  const end = () => {
    if (task.woken) whenBlocked();
    if (failures.length) throw failures[0];
  };
  const task: Task = { step: end, wait: Infinity, wakeable: true };
  const settled = () => {
    task.wait = 0;
    queue.pump();
  };
  Promise.resolve(call).then(settled, (failure) => {
    failures = [failure];
    settled();
  });
  return task;
}
