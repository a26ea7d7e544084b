/**
 * A new log gives every sector a header of lap 0, which holds no records. With those the search
 * for the newest sector needs no special case for a log that has yet to wrap.
 */

import { isBlank } from "../../common/bytes.js";
import { goOn, type Task } from "../../jobs/task.js";
import { erasingChecked, writing } from "../checked.js";
import { SECTOR } from "../sizes.js";
import { checkingVacant } from "../vacancy.js";
import { encodeHeader, HEADER_SIZE, RECORDS_END } from "./format.js";
import type { Ring } from "./ring.js";

/** @internal */
interface Marking extends Task {
  ring: Ring;
  sequence: number;
  knownBlank: boolean;
}

export function unusedHeader(ring: Ring, sequence: number): Uint8Array {
  const header = { sequence, lead: 0, baseTime: 0, firstId: 0, uploaded: 0, failures: [] };
  return encodeHeader(header, ring.sectorCount, ring.crc32);
}

/** Fails if the region holds anything but parts of such headers. */
export function checkingUnused(ring: Ring): Task | void {
  return checkingVacant(ring, 0, (address) => {
    const offset = address % SECTOR;
    return offset < HEADER_SIZE ? unusedHeader(ring, (address - offset) / SECTOR)[offset] : 0xff;
  });
}

/** Marks the sectors from `sequence` on. A header that does not take is no loss. */
export function markingUnused(ring: Ring, sequence: number, knownBlank: boolean): Task {
  const task: Marking = { step: makeRoom, ring, sequence, knownBlank };
  return task;
}

function makeRoom(task: Marking): Task | void {
  const ring = task.ring;
  const address = task.sequence * SECTOR;
  if (task.sequence >= ring.sectorCount || ring.region.readOnly) return;
  // A format that was cut short may have left only the copy of a header.
  const isClear = (offset: number) =>
    isBlank(ring.read(address + offset, HEADER_SIZE), 0, HEADER_SIZE);
  if (task.knownBlank || (isClear(0) && isClear(RECORDS_END))) return mark(task);
  return goOn(task, mark, erasingChecked(ring, address, SECTOR, true));
}

function mark(task: Marking): Task {
  const ring = task.ring;
  const address = task.sequence * SECTOR;
  const header = unusedHeader(ring, task.sequence++);
  if (HEADER_SIZE > ring.pieceBytes)
    return goOn(task, makeRoom, writing(ring, [[address, header]]));
  ring.program(address, header);
  return goOn(task, makeRoom);
}
