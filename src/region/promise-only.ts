/** Tells whether the Sync calls of a user's Region may be used in place of its promise calls. */

import { codeOf } from "../common/errors.js";
import type { Delegating } from "./medium.js";
import { PROMISE_CALLS, REGION_CALLS, type Region } from "./region.js";

type Calls = Record<string, unknown> & Delegating;

/** True if the promise call has been replaced, and the Sync call that goes with it has not. */
function replacedAlone(region: Calls, name: string): boolean {
  const sync = `${name}Sync`;
  const inherited: Calls = Object.getPrototypeOf(region) || {};
  const made = (region.spiNorOrigin && region.spiNorOrigin.made) as Calls | undefined;
  const before = region[sync] === inherited[sync] ? inherited : made;
  if (!before || region[sync] !== before[sync]) return false;
  if (before[name] && region[name] !== before[name]) return true;
  return before === inherited && replacedAlone(inherited, name);
}

/** A Region that cannot block may have Sync calls that only throw, to satisfy the type. */
function refusesToBlock(region: Region): boolean {
  try {
    return region.readSync(0, new Uint8Array(1)) instanceof Promise;
  } catch (failure) {
    return !codeOf(failure) || codeOf(failure) === "UNSUPPORTED";
  }
}

/** True if the Region lacks a Sync call, or if one would go past what the user has put in. */
export function wouldBePassed(region: Delegating): boolean {
  const calls = region as Calls;
  const isAlone = (name: string) => !calls[`${name}Sync`] || replacedAlone(calls, name);
  if (REGION_CALLS.slice(0, PROMISE_CALLS).some(isAlone)) return true;
  return !!region.spiNorOrigin && wouldBePassed(region.spiNorOrigin.root);
}

/** It may take a reading to tell. */
export function worksInPromises(region: Region): boolean {
  return wouldBePassed(region) || refusesToBlock(region);
}
