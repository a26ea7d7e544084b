/**
 * Espruino's `save()` keeps an image of RAM, and every later start brings it back, however old it
 * is. What a handle knows of the flash therefore holds only within one era, which lasts from an
 * "init" event to the next "kill". Other runtimes have one era, and their builds drop all this.
 */

export interface Finishing {
  finishUp(): void;
}

/** The boards keep this in `E.spiNor`, where era-listeners.ts finds it. No name may be shortened. */
export interface Host {
  /** NaN between two eras, so that it equals nothing. */
  era: unknown;
  /** The queues that have work waiting. No other is kept from the garbage collector. */
  busy: Finishing[];
}

export const CAN_SAVE: boolean = false;
export const HOST: Host = { era: true, busy: [] };

/** Calls back in the next era. A promise that is settled between two never calls its handlers. */
export function inNextEra(callback: () => void): void {
  void Promise.resolve().then(callback);
}
