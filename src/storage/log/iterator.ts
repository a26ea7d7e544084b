/** Hands out records one at a time. */

import { SLICE } from "../../common/pace.js";
import { STEP_COST } from "../../jobs/queue.js";
import { dataAs, visitJob, type Reading } from "./read.js";
import type { LogRecord } from "./walk.js";

/** The next record, if it has been read already and needs nothing but to be handed out. */
function takeFound(reading: Reading): LogRecord<unknown> | void {
  const queue = reading.ring.queue;
  const walk = reading.walk;
  const item: LogRecord<unknown> | number | undefined = walk && walk.found[walk.taken];
  if (!walk || typeof item !== "object" || !queue.idle || queue.spent > SLICE) return;
  if (!reading.plain) {
    if (item.time < reading.earliest || item.time > reading.latest) return;
    const data = dataAs(reading.range.as, item.data as Uint8Array);
    if (data === undefined) return;
    item.data = data;
  }
  queue.spent += STEP_COST;
  walk.taken++;
  return item;
}

/** Has `next`, and where the engine has `for await`, works with that. */
export function iteratorOf<T>(reading: Reading): AsyncIterableIterator<T> {
  let previous: Promise<unknown> | undefined;
  let waiting = 0;
  let value: unknown;
  const visit = (record: unknown) => ((value = record), false);
  const taken = () => {
    waiting--;
    return { value, done: !value };
  };
  const failed = (failure: unknown) => {
    waiting--;
    throw failure;
  };
  const fetch = () => {
    value = undefined;
    return reading.ring.queue.call(visitJob, reading, visit).then(taken, failed);
  };
  const next = () => {
    const record = !waiting && takeFound(reading);
    if (record) return Promise.resolve({ value: record, done: false });
    // Calls that overlap still get the records in order.
    return (previous = waiting++ && previous ? previous.then(fetch, fetch) : fetch());
  };
  const iterator = { next } as AsyncIterableIterator<T>;
  if (typeof Symbol !== "undefined") iterator[Symbol.asyncIterator] = () => iterator;
  return iterator;
}
