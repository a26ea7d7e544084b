/** Hands out records one at a time. */

/** Goes on from the last record that was visited, until `visit` gives false. */
type VisitMore<T> = (visit: (record: T) => false) => Promise<unknown>;

/** Has `next`, and where the engine has `for await`, works with that. */
export function iteratorOf<T>(visitMore: VisitMore<T>): AsyncIterableIterator<T> {
  let previous: Promise<unknown> | undefined;
  const fetch = () => {
    let value: T | undefined;
    const taken = visitMore((record) => ((value = record), false));
    return taken.then(() => ({ value, done: !value }) as IteratorResult<T>);
  };
  const next = () => {
    // Calls that overlap still get the records in order.
    const result = previous ? previous.then(fetch, fetch) : fetch();
    const forget = () => previous === result && (previous = undefined);
    previous = result;
    result.then(forget, forget);
    return result;
  };
  const iterator = { next } as AsyncIterableIterator<T>;
  if (typeof Symbol !== "undefined") iterator[Symbol.asyncIterator] = () => iterator;
  return iterator;
}
