/** The kernel in plain form, for wherever there is no native one. It is also its definition. */

import { crc32, isBlank, sameBytes } from "../common/bytes.js";
import { STATUS_BUSY, STATUS_WRITE_ENABLED, WRITE_ENABLE } from "../driver/opcodes.js";
import {
  ABSENT,
  CLAIMED,
  DIFFERS,
  DONE,
  LAST_SHIFT,
  LATCH_KEPT,
  MOST_READ,
  NO_LATCH,
  NO_TRACE,
  POLL_PAUSE,
  TIMED_OUT,
  type Kernel,
} from "../kernel/kernel.js";
import { viewOf } from "../storage/header.js";
import { FLAGS, LONG_DATA, SHORT, SHORT_DATA } from "../storage/log/format.js";
import { SALT_RANGE, type Framing } from "../storage/scanner.js";
import { MARKER, PAGE } from "../storage/sizes.js";
import { LONGEST_PROGRAM, PROGRAM } from "./chips.js";
import { checkPresent, readPiece, type Device } from "./device.js";

const LOG_CHECKED_FROM = 1;

/** A chip that is away fails the call at once, where the native kernel says ABSENT. */
export function plainKernel(device: Device): Kernel {
  const sendFrame = device.sendFrame;
  const askStatus = device.askStatus;

  /** Compares with `wanted`, or else with blank flash. The fault may lie in one reading. */
  function compare(address: number, length: number, wanted?: Uint8Array, again?: boolean): number {
    const found = readPiece(device, address, length);
    if (wanted ? sameBytes(found, wanted) : isBlank(found, 0, length)) return DONE;
    if (!again) return compare(address, length, wanted, true);
    return isBlank(found, 0, length) ? NO_TRACE : DIFFERS;
  }

  function awaitProgram(status: number): number {
    for (let waited = 0; status & STATUS_BUSY; waited += POLL_PAUSE) {
      if (waited > LONGEST_PROGRAM) return status === 0xff ? ABSENT : TIMED_OUT;
      device.pauseFor(POLL_PAUSE);
      status = askStatus();
    }
    // Some chips clear the latch a moment late.
    return status & STATUS_WRITE_ENABLED && askStatus() & STATUS_WRITE_ENABLED ? LATCH_KEPT : DONE;
  }

  function writeInTwo(address: number, data: Uint8Array, length: number): number {
    return (
      write(address, data.subarray(0, length)) || write(address + length, data.subarray(length))
    );
  }

  function write(address: number, data: Uint8Array): number {
    const length = data.length;
    if (address >= CLAIMED) return writeInTwo(address - CLAIMED, data, 1);
    if ((address % PAGE) + length > PAGE) return writeInTwo(address, data, PAGE - (address % PAGE));
    if (!length) return DONE;

    sendFrame([WRITE_ENABLE]);
    if ((askStatus() & (STATUS_BUSY | STATUS_WRITE_ENABLED)) !== STATUS_WRITE_ENABLED)
      return NO_LATCH;
    sendFrame([PROGRAM, address >> 16, address >> 8, address], data);
    const status = askStatus();
    const outcome = status && awaitProgram(status);
    // Where SO floats low, a chip that is away for a moment looks ready, and reads as zeros.
    if (!outcome && !data[length - 1]) checkPresent(device);
    return outcome || compare(address, length, data);
  }

  function blank(address: number, length: number): number {
    let outcome = DONE;
    for (let done = 0; done < length && !outcome; done += MOST_READ)
      outcome = compare(address + done, Math.min(length - done, MOST_READ));
    return outcome;
  }

  return {
    write,
    blank,
    record: (address, id, fields, body) => write(address, logRecord(id, fields, body)),
    run: () => 0,
  };
}

/** The body of a long record is its time and then its data. */
export function logRecord(id: number, fields: number, body: Uint8Array): Uint8Array {
  const end = SHORT_DATA + body.length;
  const record = new Uint8Array(end + 4);
  const view = new DataView(record.buffer);
  record[0] = MARKER;
  record[1] = end - (fields & SHORT ? SHORT_DATA : LONG_DATA);
  view.setInt32(2, fields);
  record.set(body, SHORT_DATA);
  view.setInt32(end, crc32(record, LOG_CHECKED_FROM, end) ^ (id % SALT_RANGE));
  return record;
}

/** `Kernel.run`. It stands apart, because a native kernel leaves it the bytes that it cannot reach. */
export function plainRun(bytes: Uint8Array, at: number, place: number, framing: Framing): number {
  const view = viewOf(bytes);
  const checkedFrom = framing.checkedFrom;
  let run = 0;
  for (
    let end;
    bytes[at] === MARKER && (end = at + framing.sizeOf(bytes, at)) <= bytes.length;
    at = end
  ) {
    if (
      crc32(bytes, at + checkedFrom, end - 4) ^
      view.getInt32(end - 4) ^
      ((place + at) % SALT_RANGE)
    )
      break;
    run = (at << LAST_SHIFT) | end;
    if (checkedFrom !== LOG_CHECKED_FROM || !(bytes[at + FLAGS] & SHORT)) break;
  }
  return run;
}
