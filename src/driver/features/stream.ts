import { fail } from "../../common/errors.js";
import type { Pin } from "../../hal/index.js";
import { checkRange } from "../../region/region.js";
import type { Step } from "../../jobs/step.js";
import type { Flash } from "../flash.js";
import { attempt, deviceOf, frameBus, required, run } from "./extension.js";

/** One read command that lasts over many calls. */
export interface ReadStream {
  /** The address of the next byte. */
  readonly position: number;
  /** A failure of the chip or the bus closes the stream. */
  read(lengthOrBuffer: number | Uint8Array): Promise<Uint8Array>;
  /** Deselects the chip. */
  close(): Promise<void>;
}

/**
 * Reads on from `address` without sending it again. Between reads `hold` is low, which frees
 * the clock and data lines for other devices. Other calls on the flash may come in between:
 * the stream then starts a new command by itself.
 */
export function openStream(flash: Flash, address: number, hold: Pin): ReadStream {
  const device = deviceOf(flash);
  required(device, device.part.hold, "HOLD pin");
  checkRange(device.part.size, address, 0, 1);
  if (!hold) fail("ARGUMENT", "give the HOLD pin");
  const bus = frameBus(device, "HOLD");
  let closed = false;
  /** Where the open frame goes on. */
  let framePosition = -1;
  if (!device.leave) hold.write(1);

  // Deselecting first resets the chip's serial logic, so that it never drives SO in between.
  const leave = () => {
    device.leave = undefined;
    try {
      bus.endFrame();
    } finally {
      hold.write(1);
    }
  };

  const fill = (from: number, piece: Uint8Array) => {
    if (device.leave !== leave || framePosition !== from) bus.beginFrame(device.readHead(from));
    device.leave = leave;
    try {
      hold.write(1);
      bus.readFrame(piece);
      hold.write(0);
    } catch (failure) {
      leave();
      throw failure;
    }
    framePosition = from + piece.length;
  };

  /** 00h or FFh may be a chip that has gone. Asking for its ID ends the frame, so do it rarely. */
  const looksAbsent = (piece: Uint8Array) => {
    const last = piece[piece.length - 1];
    const tail = piece.subarray(Math.max(piece.length - 4, 0));
    return last % 0xff === 0 && tail.every((byte) => byte === last);
  };

  const stream = {
    position: address,

    read: (lengthOrBuffer: number | Uint8Array) =>
      run<Uint8Array>(device, (job) => {
        const given = lengthOrBuffer instanceof Uint8Array;
        const length = given ? lengthOrBuffer.length : lengthOrBuffer;
        const from = stream.position;
        if (closed) fail("CLOSED", "the stream is closed");
        checkRange(device.part.size, from, length, 1);
        const target = (job.outcome = given ? lengthOrBuffer : new Uint8Array(length));
        stream.position += length;
        let done = 0;
        const readPiece = (): Step | void => {
          if (done === length) return;
          const piece = target.subarray(done, Math.min(done + device.writeBytes, length));
          const continues = device.leave === leave;
          fill(from + done, piece);
          // A dip in the supply ends the frame, so a new command reads such a piece again.
          if (continues && looksAbsent(piece)) fill(from + done, piece);
          if (looksAbsent(piece)) device.checkPresent();
          done += piece.length;
          return readPiece;
        };
        return attempt(
          readPiece,
          () => {},
          (failure) => {
            // The position has moved on past bytes that were never read.
            closed = true;
            throw failure;
          },
        );
      }),

    close: () => {
      closed = true;
      const step = () => {
        if (device.leave === leave) leave();
      };
      return device.scheduler.submit<void>(() => ({ step }));
    },
  };
  return stream;
}
