import { fail } from "../../common/errors.js";
import type { Bus, Pin } from "../../hal/index.js";
import type { Job, Task } from "../../jobs/task.js";
import { checkRange } from "../../region/region.js";
import type { Device } from "../device.js";
import type { Flash } from "../flash.js";
import {
  checkPin,
  deviceOf,
  endsUndriven,
  frameBus,
  leaving,
  openFrame,
  required,
  run,
} from "./extension.js";

/** One read command that lasts over many calls. */
export interface ReadStream {
  /** The address of the next byte. */
  readonly position: number;
  /** A read that fails closes the stream, for the reads that are waiting too. */
  read(lengthOrBuffer: number | Uint8Array): Promise<Uint8Array>;
  /** Deselects the chip. */
  close(): Promise<void>;
}

/** @internal */
interface Cursor {
  device: Device;
  holdPin: Pin;
  /** Where the next call will start. */
  promised: number;
  /** Where the next piece will be read, and where the frame goes on if it is open. */
  reached: number;
  /** Ends the frame. It is `device.leave` while the frame is open. */
  leave(): void;
  closed?: boolean;
  /** Bytes were lost, so no later ones may be given out. */
  broken?: boolean;
}

/** @internal */
interface StreamRead extends Job {
  cursor: Cursor;
  result: Uint8Array;
  filled: number;
}

/**
 * Reads on from `address` without sending it again. Between reads `hold` is low, which frees
 * the clock and data lines for other devices. Other calls on the flash may come in between:
 * the stream then starts a new command by itself.
 */
export function openStream(flash: Flash, address: number, hold: Pin): ReadStream {
  const device = deviceOf(flash);
  required(device, device.chip.hold, "HOLD pin");
  checkRange(device.chip.size, address, 0, 1);
  checkPin(hold, "write", "hold");
  const bus = frameBus(device, "HOLD");
  if (!device.leave) hold.write(1);

  // Deselecting first resets the chip's serial logic, so that it never drives SO in between.
  const leave = leaving(device, () => {
    bus.endFrame();
    hold.write(1);
  });
  const cursor: Cursor = { device, holdPin: hold, promised: address, reached: address, leave };
  const stream = {
    position: address,
    read: (lengthOrBuffer: number | Uint8Array) =>
      run<Uint8Array>(device, () => {
        const job = streamRead(cursor, lengthOrBuffer);
        stream.position = cursor.promised;
        return job;
      }),
    close: () => {
      cursor.closed = true;
      return run<void>(device, () => ({ step: () => endFrame(cursor), asIs: true }));
    },
  };
  return stream;
}

function streamRead(cursor: Cursor, lengthOrBuffer: number | Uint8Array): StreamRead {
  const given = lengthOrBuffer instanceof Uint8Array;
  const length = given ? lengthOrBuffer.length : lengthOrBuffer;
  if (cursor.closed) fail("CLOSED", "the stream is closed");
  checkRange(cursor.device.chip.size, cursor.promised, length, 1);
  const result = given ? lengthOrBuffer : new Uint8Array(length);
  cursor.promised += length;
  return { step: streamPiece, caught: breakOff, cursor, result, filled: 0 };
}

function streamPiece(job: StreamRead): Task | void {
  const cursor = job.cursor;
  const device = cursor.device;
  if (cursor.broken) fail("CLOSED", "the stream is closed, because an earlier read failed");
  // `readBytes` may count on more lanes than this one.
  const length = Math.min(job.result.length - job.filled, device.writeBytes);
  if (!length) return;
  const piece = job.result.subarray(job.filled, job.filled + length);
  const continues = device.leave === cursor.leave;
  if (!continues) openFrame(device, device.headOfRead(cursor.reached), cursor.leave);
  cursor.holdPin.write(1);
  (device.bus as Required<Bus>).readFrame(piece);
  cursor.holdPin.write(0);
  device.charge(length);

  if (endsUndriven(piece)) {
    device.checkPresent();
    // A dip in the supply may have ended the frame long ago, so a new command reads this again.
    if (continues) return job;
  }
  cursor.reached += length;
  job.filled += length;
  if (job.filled < job.result.length) return job;
}

function breakOff(job: StreamRead, failure: unknown): never {
  job.cursor.closed = job.cursor.broken = true;
  endFrame(job.cursor);
  throw failure;
}

function endFrame(cursor: Cursor): void {
  if (cursor.device.leave === cursor.leave) cursor.device.clearBus();
}
