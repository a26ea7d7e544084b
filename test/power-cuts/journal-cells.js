/** Finds the records of a journal that a dip has left weak, by what was written to its banks. */

const HEADER = 16;
const OPENED = 16;
const RECORDS_START = 20;
const MARKER = 0xa5;
const OVERHEAD = 9;

function readBank({ written, leftWeak }, address, size) {
  const bytes = Buffer.from(written(address, size));
  // Without both of its headers, or without its opened mark, all of a bank is lost.
  const headless = leftWeak(address, HEADER) && leftWeak(address + size - HEADER, HEADER);
  const unopened = leftWeak(address + OPENED, 1) && leftWeak(address + OPENED + 1, 1);
  const records = [];
  for (let at = RECORDS_START; bytes[at] === MARKER && at + OVERHEAD <= size - HEADER;) {
    const length = bytes.readUInt16BE(at + 3);
    // A record whose mark was never finished is the last, and is decided by the next opening.
    if (bytes[at + 2] !== 0 || at + length + OVERHEAD > size - HEADER) break;
    // One byte of its mark is enough.
    const unmarked = leftWeak(address + at + 1, 1) && leftWeak(address + at + 2, 1);
    const body = leftWeak(address + at, 1) || leftWeak(address + at + 3, length + OVERHEAD - 3);
    const weak = headless || unopened || unmarked || body;
    records.push({ payload: bytes.subarray(at + 5, at + 5 + length), weak });
    at += length + OVERHEAD;
  }
  return {
    generation: bytes[0] === 0xff ? 0 : bytes.readUInt32BE(8),
    isBegun: bytes[OPENED] !== 0xff,
    isOpen: bytes[OPENED + 1] === 0,
    lost: headless || unopened,
    records,
  };
}

/**
 * Gives a list of `{ payload, weak }`, oldest first, for each bank that may be in force and has a
 * weak record. Such a record may read as damage at any time, and the ones before it then count. A
 * bank that may be lost altogether gets a second list, with the other's records before its own.
 */
export function weakRecords(cells, firstBank, bankSize) {
  if (!cells.leftWeak(firstBank, 2 * bankSize)) return [];
  const [older, newer] = [firstBank, firstBank + bankSize]
    .map((address) => readBank(cells, address, bankSize))
    .sort((a, b) => a.generation - b.generation);
  const lists = newer.isOpen ? [] : [older.records];
  if (newer.isBegun) lists.push(newer.records);
  if (newer.isBegun && newer.lost) lists.push([...older.records, ...newer.records]);
  return lists.filter((records) => records.some((record) => record.weak));
}
