/**
 * The copy of a batch, from the call until each record's turn. Moddable's build has these functions
 * in C, where the copy is packed into bytes: objects would take ten times the time and the memory.
 */

import type { Entry } from "./format.js";

/** Only `copyRecords` and `takeRecord` may look inside. */
export type Batch = unknown[];

/** `entryOf` checks a record, and copies it. */
export function copyRecords<R>(records: readonly R[], entryOf: (record: R) => Entry): Batch {
  const batch = [];
  for (const record of records) batch.push(entryOf(record));
  return batch.reverse();
}

/** Takes out the next record, if there is one. */
export function takeRecord(batch: Batch): Entry | undefined {
  return batch.pop() as Entry | undefined;
}
