import type { Clock } from "../../src/hal/index.js";

let latest = 0;
let skew = 0;

/** setTime can move getTime back, which would stretch a wait by as much. */
function now(): number {
  const time = getTime() * 1e6 + skew;
  if (time < latest) skew += latest - time;
  else latest = time;
  return latest;
}

export const clock: Clock = {
  resolution: 1000,
  now,
  delay: (us) => {
    const end = getTime() + us / 1e6;
    while (getTime() < end);
  },
  after: (us, callback) => {
    const timeout = setTimeout(callback, us / 1000);
    return () => clearTimeout(timeout);
  },
};
