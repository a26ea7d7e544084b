/**
 * Runs in XS, in place of what a board does in C. While `tape` records, each function does its
 * work. Afterwards it only plays its result back, so that the meter counts what is interpreted.
 */

import * as bytes from "../dist/lib/src/common/bytes.js";
import * as text from "../dist/lib/src/common/text.js";
import * as values from "../dist/lib/src/common/values.js";
import * as entries from "../dist/lib/src/storage/settings/entries.js";

export const tape = { recording: true };
const results = [];
let played = 0;

let depth = 0;

/** What a taped function calls is not played back, so only the outermost result is kept. */
function record(work, a, b, c, d) {
  depth++;
  const result = work(a, b, c, d);
  if (!--depth) results.push(result instanceof Uint8Array ? result.slice() : result);
  return result;
}

export const taped = (work) => (a, b, c, d) =>
  tape.recording ? record(work, a, b, c, d) : results[played++];

export const sameBytes = taped(bytes.sameBytes);
export const isBlank = taped(bytes.isBlank);
export const findByte = taped(bytes.findByte);
export const copyBytes = taped(bytes.copyBytes);
export const crc32 = taped(bytes.crc32);
export const binaryString = taped(text.binaryString);
export const isAscii = taped(text.isAscii);
export const encodeText = taped(text.encodeText);
export const decodeText = taped(text.decodeText);
export const bytesFromArray = taped(values.bytesFromArray);
export const encodeChanges = taped(entries.encodeChanges);
export const listOf = bytes.listOf;
export const joinBytes = taped(bytes.joinBytes);
export { copyRecords, takeRecord } from "../dist/lib/src/storage/log/batch.js";
export * from "../dist/lib/targets/moddable/dates.js";
