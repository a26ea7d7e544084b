import { getSystemErrorMap } from "node:util";

/** The cause in words, without Node's error code and system call. */
export function reasonOf(failure: unknown): string {
  if (!(failure instanceof Error)) return String(failure);
  const { errno } = failure as NodeJS.ErrnoException;
  return (errno && getSystemErrorMap().get(errno)?.[1]) || failure.message;
}

/** Runs `action`, and starts the message of any failure with `subject`. */
export function about<T>(subject: string, action: () => T): T {
  try {
    return action();
  } catch (cause) {
    throw new Error(`${subject}: ${reasonOf(cause)}`, { cause });
  }
}
