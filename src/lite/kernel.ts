/** The kernel in plain form, for wherever there is no native one. It is also its definition. */

import { crc32, isBlank, sameBytes } from "../common/bytes.js";
import { STATUS_BUSY, STATUS_WRITE_ENABLED } from "../driver/opcodes.js";
import {
  ABSENT,
  DIFFERS,
  DONE,
  LAST_SHIFT,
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
import { MARKER } from "../storage/sizes.js";
import { LONGEST_PROGRAM, PROGRAM } from "./chips.js";
import { awaitLatch, checkPresent, enableWrite, type Device } from "./device.js";
import { program, read } from "./transfers.js";

const LOG_CHECKED_FROM = 1;

/** A chip that hides its ID fails the call at once, where the native kernel says ABSENT. */
export function plainKernel(device: Device): Kernel {
  return {
    write: (address, data) => {
      if (!enableWrite(device)) return NO_LATCH;
      device.sendFrame([PROGRAM, address >> 16, address >> 8, address, data]);
      const status = device.askStatus();
      const outcome = status && awaitProgram(device, status);
      const length = data.length;
      if (outcome) return outcome;
      // Where SO floats low, a chip that is away for a moment looks ready, and reads as zeros.
      if (!data[length - 1]) checkPresent(device);
      const found = read(device, address, length);
      return sameBytes(found, data) ? DONE : compareAgain(device, address, data);
    },
    checkBlank: (address, length) => {
      for (let done = 0, doubts = 0; done < length;) {
        const found = read(device, address + done, Math.min(length - done, MOST_READ));
        if (isBlank(found, 0, found.length)) {
          done += MOST_READ;
          doubts = 0;
        } else if (doubts++) return DIFFERS;
      }
      return DONE;
    },
    append: (address, id, fields, body) => {
      const record = logRecord(id, fields, body);
      return program(device, address, record);
    },
    runAt: () => 0,
  };
}

function awaitProgram(device: Device, status: number): number {
  for (let waited = 0; status & STATUS_BUSY; waited += POLL_PAUSE) {
    if (waited > LONGEST_PROGRAM) return status === 0xff ? ABSENT : TIMED_OUT;
    device.pauseFor(POLL_PAUSE);
    status = device.askStatus();
  }
  return status & STATUS_WRITE_ENABLED && awaitLatch(device);
}

/** The fault may lie in the first reading. */
function compareAgain(device: Device, address: number, data: Uint8Array): number {
  const found = read(device, address, data.length);
  return sameBytes(found, data) ? DONE : isBlank(found, 0, found.length) ? NO_TRACE : DIFFERS;
}

/** `fields` are its bytes 2 to 5. Only a long record needs the time, since those hold a short one's. */
export function logRecord(id: number, fields: number, data: Uint8Array, time?: number): Uint8Array {
  const start = fields & SHORT ? SHORT_DATA : LONG_DATA;
  const end = start + data.length;
  const record = new Uint8Array(end + 4);
  const view = new DataView(record.buffer);
  record[0] = MARKER;
  record[1] = end - start;
  view.setInt32(2, fields);
  if (start === LONG_DATA) view.setFloat64(SHORT_DATA, time as number);
  record.set(data, start);
  view.setInt32(end, crc32(record, LOG_CHECKED_FROM, end) ^ (id % SALT_RANGE));
  return record;
}

/** `Kernel.runAt`. It stands apart, because a native kernel leaves it the bytes that it cannot reach. */
export function plainRun(bytes: Uint8Array, at: number, place: number, framing: Framing): number {
  const checkedFrom = framing.checkedFrom;
  let run = 0;
  for (
    let end, view;
    bytes[at] === MARKER && (end = at + framing.sizeOf(bytes, at)) <= bytes.length;
    at = end
  ) {
    view = view || viewOf(bytes);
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
