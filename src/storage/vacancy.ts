import { fail } from "../common/errors.js";
import { goOn, type Task } from "../jobs/task.js";
import { checkingBlank } from "./checked.js";
import type { Store } from "./store.js";

/**
 * Fails unless the region is blank from `from` on, apart from what a power cut can leave of a new
 * store's first writes. `expected` gives the byte that those would have put at an address.
 */
export function checkingVacant(
  store: Store,
  from: number,
  expected: (address: number) => number,
): Task | void {
  if (store.wiped) return;
  const excuses = (address: number, found: Uint8Array) => {
    for (let i = 0; i < found.length; i++) {
      if (found[i] !== 0xff && expected(address + i) & ~found[i]) return false;
    }
    return true;
  };
  const check = checkingBlank(store, from, store.region.size, excuses);
  const judge = () => {
    if (check.result) return;
    // CORRUPT invites a format, and the next start may read a weak header whole.
    if (store.sawTag) fail("VERIFY", "the headers do not read");
    fail("CORRUPT", "the region holds other data; format it to use it");
  };
  return { step: (task: Task) => goOn(task, judge, check) };
}
